#include <filesystem>
#include <fstream>
#include <future>

#include "base/status.h"
#include "gmock/gmock.h"
#include "index/random.h"
#include "server/collections/creation.h"
#include "server/collections/writes.h"
#include "tests/support/faulty_disk.h"

#define ASSERT_OK(status) ASSERT_EQ((status), absl::OkStatus())

namespace barrow {
namespace {

namespace fs = std::filesystem;

// For each collection, its generation and each id's text.
using Model = std::map<std::string,
                       std::pair<int64_t, std::map<std::string, std::string>>>;

struct TemporaryFolder {
  TemporaryFolder() { EXPECT_NE(mkdtemp(path.data()), nullptr); }
  ~TemporaryFolder() { fs::remove_all(path); }
  std::string path = testing::TempDir() + "barrow-XXXXXX";
};

class Store {
 public:
  explicit Store(const std::string& path)
      : disk(std::make_shared<FaultyDisk>(path)),
        env_(rocksdb::NewCompositeEnv(disk)),
        folder_(DataFolder::Open(path, env_.get()).value()),
        catalog(Catalog::Open(*folder_, runtime_, limits_).value()) {}

  absl::Status Create(const std::string& name, bool imported = false) {
    v1::CreateCollectionRequest request;
    request.set_collection(name);
    request.mutable_settings()->set_auto_rebuild(false);
    ASSIGN_OR_RETURN(const auto creation, Creation::Begin(*catalog, request));
    v1::Embeddings embeddings;
    embeddings.mutable_vectors()->set_dimension(2);
    for (int w = 0; imported && w < 30; ++w) {
      embeddings.add_words("w" + std::to_string(w));
      for (const int x : {w, 1})
        embeddings.mutable_vectors()->add_values(static_cast<float>(x));
    }
    RETURN_IF_ERROR(creation->Add(embeddings));
    v1::CreateCollectionResponse response;
    return creation->Finish(response);
  }

  absl::Status Put(const std::string& name,
                   const std::map<std::string, std::string>& texts) {
    google::protobuf::RepeatedPtrField<v1::Record> records;
    for (const auto& [id, text] : texts) {
      v1::Record& record = *records.Add();
      record.set_id(id);
      record.set_text(text);
    }
    v1::UpsertResponse response;
    return UpsertRecords(*Get(name), records, {}, response);
  }

  absl::Status Delete(const std::string& name, const std::string& id) {
    v1::DeleteRecordsResponse response;
    return DeleteRecords(*Get(name), {id}, nullptr, {}, response);
  }

  std::shared_ptr<Collection> Get(const std::string& name) {
    return catalog->Get(name).value();
  }

  absl::StatusOr<Model> Read() {
    Model model;
    for (const std::string& name : catalog->Names()) {
      ASSIGN_OR_RETURN(const auto collection, catalog->Get(name));
      RETURN_IF_ERROR(collection->Check().status());
      const auto state = collection->state();
      model[name].first = state->head.generation().number();
      for (const Candidate& c : state->snapshot.ById()) {
        ASSIGN_OR_RETURN(const v1::Record record,
                         state->store.GetRecord(state->snapshot.id(c)));
        model[name].second[record.id()] = record.text();
      }
    }
    return model;
  }

  const std::shared_ptr<FaultyDisk> disk;

 private:
  const std::unique_ptr<rocksdb::Env> env_;
  const Limits limits_{.free_disk_bytes = 0};
  Runtime runtime_{{.threads = 2}};
  const std::unique_ptr<DataFolder> folder_;

 public:
  const std::unique_ptr<Catalog> catalog;
};

// Applies one random change to both the store and the model.
absl::Status Step(Random& random, Store& store, Model& model) {
  const std::string name = random.Below(2) == 0 ? "learned" : "imported";
  const auto word = [&](const char* start, int count) {
    return start + std::to_string(random.Below(count));
  };
  if (model.try_emplace(name).second)
    return store.Create(name, name == "imported");
  auto& [generation, texts] = model[name];
  const uint64_t choice = random.Below(10);
  if (choice == 0) {
    model.erase(name);
    return store.catalog->Drop(name);
  }
  if (choice <= 2) {
    ++generation;
    return store.Get(name)->Rebuild(Collection::When::kNow);
  }
  if (choice <= 4) {
    const std::string id = word("d", 6);
    texts.erase(id);
    return store.Delete(name, id);
  }
  std::map<std::string, std::string> batch;
  for (int d = 0; d < 3; ++d)
    batch[word("d", 6)] = word("w", 30) + word(" w", 30);
  for (const auto& [id, text] : batch) texts[id] = text;
  return store.Put(name, batch);
}

TEST(PowerLossTest, EveryCutLeavesAStateNoEarlierThanTheLastAcknowledged) {
  // For each image, the steps that it may show: the last acknowledged, up to
  // the last begun.
  std::map<FaultyDisk::Image, std::pair<size_t, size_t>> cuts;
  std::vector<Model> history(1);
  {
    const TemporaryFolder folder;
    std::atomic<size_t> acknowledged = 0;
    Store store(folder.path);
    store.disk->on_cut = [&](FaultyDisk::Image image) {
      cuts.try_emplace(std::move(image), 0, acknowledged + 1)
          .first->second.first = acknowledged;
    };
    Random random(7);
    for (Model model; history.size() <= 50; ++acknowledged) {
      store.disk->Record([] {});
      ASSERT_OK(Step(random, store, model));
      history.push_back(model);
    }
  }
  history.push_back(history.back());
  ASSERT_GT(cuts.size(), 200);
  for (const auto& [image, steps] : cuts) {
    const TemporaryFolder folder;
    for (const auto& [path, bytes] : image) {
      bytes.has_value() ? void(std::ofstream(folder.path + path) << *bytes)
                        : void(fs::create_directory(folder.path + path));
    }
    Store store(folder.path);
    const absl::StatusOr<Model> found = store.Read();
    ASSERT_OK(found.status()) << "after step " << steps.first;
    ASSERT_TRUE(*found == history[steps.first] ||
                *found == history[steps.second])
        << "after step " << steps.first;
    ASSERT_EQ(
        std::distance(fs::directory_iterator(folder.path + "/collections"), {}),
        found->size());
  }
}

TEST(DiskFaultTest, WritesFailClearlyReadsGoOnAndWritesResume) {
  for (const auto fault : {&FaultyDisk::full, &FaultyDisk::failing_syncs}) {
    const TemporaryFolder folder;
    Model last;
    {
      Store store(folder.path);
      ASSERT_OK(store.Create("c"));
      ASSERT_OK(store.Put("c", {{"kept", "one"}}));
      const Model before = store.Read().value();
      *store.disk.*fault = true;
      for (int attempt = 0; attempt < 3; ++attempt) {
        EXPECT_THAT(
            std::string(store.Put("c", {{"refused", "two"}}).message()),
            testing::HasSubstr(fault == &FaultyDisk::full ? "disk is full"
                                                          : "disk failed"));
        // A write whose sync failed may or may not be there.
        Model now = store.Read().value();
        if (fault != &FaultyDisk::full) now["c"].second.erase("refused");
        EXPECT_EQ(now, before);
      }
      EXPECT_FALSE(store.Create("other").ok());
      *store.disk.*fault = false;
      ASSERT_OK(store.Put("c", {{"later", "three two"}}));
      last = store.Read().value();
      EXPECT_THAT(last["c"].second,
                  testing::IsSupersetOf({testing::Pair("kept", "one"),
                                         testing::Pair("later", "three two")}));
    }
    EXPECT_EQ(Store(folder.path).Read().value(), last);
  }
}

// Rebuilds, and runs `meanwhile` once the rebuild has taken its snapshot.
absl::Status RebuildAround(Collection& collection,
                           const std::function<void()>& meanwhile) {
  std::once_flag once;
  return collection.Rebuild(Collection::When::kNow, [&] {
    std::call_once(once,
                   [&] { std::async(std::launch::async, meanwhile).get(); });
    return false;
  });
}

TEST(RebuildTest, KeepsWhatIsWrittenOrDeletedMeanwhile) {
  const TemporaryFolder folder;
  const Model expected = {
      {"c", {1, {{"b", "changed apple"}, {"new", "revived plum"}}}}};
  {
    Store store(folder.path);
    ASSERT_OK(store.Create("c"));
    ASSERT_OK(store.Put(
        "c", {{"a", "apple"}, {"b", "pear"}, {"old", "revived forgotten"}}));
    ASSERT_OK(store.Delete("c", "old"));
    ASSERT_OK(RebuildAround(*store.Get("c"), [&] {
      ASSERT_OK(store.Delete("c", "a"));
      ASSERT_OK(store.Put("c", expected.at("c").second));
    }));
    EXPECT_EQ(store.Read().value(), expected);
    EXPECT_EQ(store.Get("c")->state()->FindTerm("forgotten"), Lexicon::kNone);
  }
  EXPECT_EQ(Store(folder.path).Read().value(), expected);
}

TEST(RebuildTest, OneThatWaitsForAnotherCanBeCancelled) {
  const TemporaryFolder folder;
  Store store(folder.path);
  ASSERT_OK(store.Create("c"));
  ASSERT_OK(store.Put("c", {{"a", "apple"}}));
  ASSERT_OK(RebuildAround(*store.Get("c"), [&] {
    EXPECT_TRUE(absl::IsCancelled(
        store.Get("c")->Rebuild(Collection::When::kNow, [] { return true; })));
  }));
}

TEST(RebuildTest, GivesNothingToANewCollectionOfTheSameName) {
  const TemporaryFolder folder;
  Store store(folder.path);
  ASSERT_OK(store.Create("c"));
  ASSERT_OK(store.Put("c", {{"old", "apple"}}));
  const absl::Status status = RebuildAround(*store.Get("c"), [&] {
    ASSERT_OK(store.catalog->Drop("c"));
    ASSERT_OK(store.Create("c"));
    ASSERT_OK(store.Put("c", {{"new", "pear"}}));
  });
  EXPECT_TRUE(absl::IsNotFound(status));
  EXPECT_EQ(store.Read().value(), (Model{{"c", {0, {{"new", "pear"}}}}}));
}

}  // namespace
}  // namespace barrow
