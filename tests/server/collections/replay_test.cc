// A collection's log, applied to an empty folder, gives the same collection.

#include <future>
#include <mutex>

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "server/collections/creation.h"
#include "server/collections/rebuild.h"
#include "server/collections/sync.h"
#include "server/collections/writes.h"
#include "tests/support/stand_in_model.h"
#include "tests/support/test_store.h"

namespace barrow {
namespace {

// Also keeps each mutation's bytes, as a replica would get them.
class RecordingLog final : public LocalLog {
 public:
  RecordingLog(CollectionStore& store, std::vector<std::string>& entries)
      : LocalLog(store), entries_(entries) {}

  absl::Status Append(const stored::Head& before,
                      const stored::Mutation& mutation) override {
    entries_.push_back(mutation.SerializeAsString());
    return LocalLog::Append(before, mutation);
  }

 private:
  std::vector<std::string>& entries_;
};

absl::Status Replay(const std::vector<std::string>& entries, TestStore& store) {
  ASSIGN_OR_RETURN(const auto beginning,
                   NewCollection::Begin(store.catalog(), "c"));
  for (const std::string& entry : entries) {
    stored::Mutation mutation;
    RETURN_IF_ERROR(ParseEntry("log", entry, mutation));
    if (mutation.has_import() || mutation.has_define()) {
      RETURN_IF_ERROR(beginning->Append(mutation));
      continue;
    }
    const std::shared_ptr<Collection> collection = store.Get("c");
    ASSIGN_OR_RETURN(Collection::Writer writer, collection->Write());
    RETURN_IF_ERROR(writer.Commit(mutation));
  }
  return absl::OkStatus();
}

// Random changes of every kind to the collection "c".
class History {
 public:
  // The last kind is a plain learned collection.
  static constexpr uint64_t kKinds = 5;

  History(TestStore& store, uint64_t seed)
      : store_(store),
        random_(seed),
        free_(seed % kKinds == 0),
        imported_(seed % kKinds == 1),
        passages_(seed % kKinds == 2),
        dense_field_(seed % kKinds == 3) {}

  absl::Status Run() {
    v1::Settings settings;
    if (passages_) settings = StandInModel::Shelve(store_)->Settings(2);
    if (dense_field_) settings.set_dense_field("v");
    RETURN_IF_ERROR(store_.Create("c", settings, imported_));
    for (int step = 0; step < 60; ++step) {
      RETURN_IF_ERROR(random_.Below(8) == 0 ? RebuildAmidWrites() : Write());
    }
    return Put();
  }

  v1::Record RandomRecord() {
    v1::Record record;
    record.set_id(RandomId());
    record.set_title(absl::StrCat("w", random_.Below(3)));
    (*record.mutable_metadata())["n"].set_int_value(
        static_cast<int64_t>(random_.Below(4)));
    if (dense_field_) (*record.mutable_metadata())["v"] = RandomVector();
    for (uint64_t left = 1 + random_.Below(6); left > 0; --left) {
      absl::StrAppend(record.mutable_text(), " w",
                      random_.Below(imported_ ? 40 : 200));
      if (!free_) continue;
      record.mutable_vectors()->set_dimension(1);
      record.mutable_vectors()->add_values(
          static_cast<float>(random_.Normal()));
    }
    return record;
  }

 private:
  std::string RandomId() { return absl::StrCat("d", random_.Below(40)); }
  v1::Value RandomVector() {
    v1::Value vector;
    for (int k = 0; k < 3; ++k)
      vector.mutable_list_value()->add_values()->set_double_value(
          random_.Normal());
    return vector;
  }
  absl::Status Put() {
    return store_.Put("c", {RandomRecord(), RandomRecord(), RandomRecord()});
  }

  absl::Status Sync() {
    v1::SyncRequest request;
    request.set_folder("folder");
    request.set_run(1);
    v1::SyncRequest::Change& change = *request.add_changes();
    const v1::Record record = RandomRecord();
    change.mutable_origin()->set_id(record.id());
    change.mutable_origin()->set_path(RandomId());
    change.mutable_origin()->set_digest(random_.Below(1000));
    if (random_.Below(4) > 0) *change.mutable_record() = record;
    request.add_deleted_ids(RandomId());
    request.add_files()->set_path(RandomId());
    request.add_deleted_paths(RandomId());
    v1::SyncResponse response;
    return SyncRecords(*store_.Get("c"), request, {Job::Kind::kWrite},
                       response);
  }

  absl::Status Write() {
    if (random_.Below(3) == 0) return Sync();
    const uint64_t choice = random_.Below(10);
    if (choice < 6) return Put();
    if (choice < 8) return store_.Delete("c", {RandomId(), RandomId()});
    v1::UpdateMetadataRequest request;
    request.add_ids(RandomId());
    (*request.mutable_set())["n"].set_int_value(9);
    if (dense_field_) (*request.mutable_set())["v"] = RandomVector();
    v1::UpdateMetadataResponse response;
    return UpdateMetadata(*store_.Get("c"), request, response);
  }

  absl::Status RebuildAmidWrites() {
    RETURN_IF_ERROR(Put());
    std::once_flag once;
    const auto write = [&] {
      for (int k = 0; k < 3; ++k) EXPECT_EQ(Write(), absl::OkStatus());
    };
    return Rebuild(*store_.Get("c"), RebuildCause::kRequest, [&] {
      std::call_once(once,
                     [&] { std::async(std::launch::async, write).get(); });
      return false;
    });
  }

  TestStore& store_;
  Random random_;
  const bool free_;
  const bool imported_;
  const bool passages_;
  const bool dense_field_;
};

// All that a backup would hold. A bag's metadata has no fixed order on the
// wire, so bags are given as text.
std::map<std::string, std::string> EntriesOf(TestStore& store) {
  std::map<std::string, std::string> entries;
  const auto add = [&](absl::string_view key, absl::string_view value) {
    if (key[0] == 'b') {
      stored::Bag bag;
      EXPECT_EQ(ParseEntry(key, value, bag), absl::OkStatus());
      entries.emplace(key, bag.DebugString());
    } else if (key[0] != 'c' && key[0] != 'j') {
      entries.emplace(key, value);
    }
    return true;
  };
  EXPECT_EQ(store.Get("c")->state()->store.view().Scan("", "", add),
            absl::OkStatus());
  return entries;
}

using ReplayTest = testing::TestWithParam<uint64_t>;

TEST_P(ReplayTest, GivesTheSameRecordsAndTheSameAnswers) {
  std::vector<std::string> log;
  const TemporaryFolder first_folder, second_folder;
  TestStore first(first_folder.path, {.open_log = [&](CollectionStore& store) {
                    return std::make_unique<RecordingLog>(store, log);
                  }});
  History history(first, GetParam());
  ASSERT_OK(history.Run());

  // It has no model, so the log must bring the dense vectors.
  TestStore second(second_folder.path);
  ASSERT_OK(Replay(log, second));
  ASSERT_GT(first.Read().value()["c"].generation, 0);
  EXPECT_EQ(second.Read().value(), first.Read().value());
  ASSERT_GT(second.Get("c")->state()->head.last_sync().revision(), 0);
  EXPECT_EQ(EntriesOf(second), EntriesOf(first));
  for (int q = 0; q < 10; ++q) {
    v1::Query query;
    *query.mutable_record() = history.RandomRecord();
    for (const char* filter : {"", R"(n > 1 OR title = "w0")"})
      EXPECT_EQ(second.Search("c", query, filter),
                first.Search("c", query, filter));
  }
}

INSTANTIATE_TEST_SUITE_P(Seeds, ReplayTest,
                         testing::Range<uint64_t>(0, 3 * History::kKinds));

}  // namespace
}  // namespace barrow
