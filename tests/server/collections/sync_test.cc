// The promises of Sync that the command line cannot put to the test.

#include "server/collections/sync.h"

#include <future>
#include <mutex>

#include "base/status.h"
#include "server/collections/writes.h"
#include "tests/support/test_store.h"

namespace barrow {
namespace {

class SyncTest : public testing::Test {
 protected:
  void SetUp() override { ASSERT_OK(store_.Create("c")); }

  // Stores the record "a".
  static v1::SyncRequest RequestOf(uint64_t run, uint64_t revision,
                                   const std::string& text) {
    v1::SyncRequest request;
    request.set_folder("folder");
    request.set_run(run);
    request.set_revision(revision);
    v1::SyncRequest::Change& change = *request.add_changes();
    change.mutable_origin()->set_id("a");
    change.mutable_origin()->set_path("a.txt");
    change.mutable_record()->set_id("a");
    change.mutable_record()->set_text(text);
    return request;
  }

  absl::Status Send(const v1::SyncRequest& request,
                    const Job::Options& options = {Job::Kind::kWrite}) {
    response_.Clear();
    return SyncRecords(*store_.Get("c"), request, options, response_);
  }

  Texts StoredTexts() { return store_.Read().value()["c"].texts; }

  const TemporaryFolder folder_;
  TestStore store_{folder_.path};
  v1::SyncResponse response_;
};

TEST_F(SyncTest, TakesTheSameRequestTwice) {
  ASSERT_OK(Send(RequestOf(7, 0, "apple")));
  ASSERT_OK(Send(RequestOf(7, 0, "apple")));
  EXPECT_TRUE(response_.overwritten_ids().empty());
  EXPECT_EQ(StoredTexts(), (Texts{{"a", "apple"}}));
}

TEST_F(SyncTest, StopsARunThatAnotherHasOvertaken) {
  ASSERT_OK(Send(RequestOf(7, 0, "apple")));
  EXPECT_TRUE(absl::IsAborted(Send(RequestOf(8, 0, "stale"))));
  ASSERT_OK(Send(RequestOf(9, 1, "pear")));
  EXPECT_TRUE(absl::IsAborted(Send(RequestOf(7, 0, "stale"))));
  EXPECT_EQ(StoredTexts(), (Texts{{"a", "pear"}}));
}

TEST_F(SyncTest, DeletesNoLoadedRecordEvenIfAsked) {
  v1::SyncRequest request = RequestOf(7, 0, "apple");
  ASSERT_OK(Send(request));
  const Texts loaded = {{"a", "mine"}, {"b", "mine too"}};
  ASSERT_OK(store_.Put("c", loaded));
  request.clear_changes();
  request.add_deleted_ids("a");
  request.add_deleted_ids("b");
  ASSERT_OK(Send(request));
  EXPECT_EQ(response_.deleted(), 0);
  EXPECT_EQ(StoredTexts(), loaded);
}

TEST_F(SyncTest, AnOriginAloneDoesNotAdoptALoadedRecord) {
  ASSERT_OK(store_.Put("c", Texts{{"a", "mine"}}));
  v1::SyncRequest request = RequestOf(7, 0, "");
  request.mutable_changes(0)->clear_record();
  request.add_deleted_ids("a");
  ASSERT_OK(Send(request));
  EXPECT_EQ(response_.failures_size(), 1);
  EXPECT_EQ(StoredTexts(), (Texts{{"a", "mine"}}));
}

TEST_F(SyncTest, KeepsAnUpdateThatComesWhileTheRecordIsEncoded) {
  ASSERT_OK(Send(RequestOf(7, 0, "apple")));
  const auto update = [&] {
    v1::UpdateMetadataRequest request;
    request.add_ids("a");
    (*request.mutable_set())["n"].set_int_value(9);
    v1::UpdateMetadataResponse response;
    EXPECT_EQ(UpdateMetadata(*store_.Get("c"), request, response),
              absl::OkStatus());
  };
  std::once_flag once;
  const auto update_once = [&] {
    std::call_once(once, [&] { std::async(std::launch::async, update).get(); });
    return false;
  };
  ASSERT_OK(Send(RequestOf(7, 0, "pear"),
                 {.kind = Job::Kind::kWrite, .cancelled = update_once}));
  const v1::Record record =
      store_.Get("c")->state()->store.GetRecord("a").value();
  EXPECT_EQ(record.text(), "pear");
  EXPECT_EQ(record.metadata().at("n").int_value(), 9);
}

TEST_F(SyncTest, RefusesAMalformedRequestWhole) {
  std::vector<v1::SyncRequest> requests(5, RequestOf(7, 0, "apple"));
  requests[0].set_run(0);
  requests[1].clear_folder();
  requests[2].mutable_changes(0)->mutable_record()->set_id("b");
  *requests[3].add_changes() = requests[0].changes(0);
  requests[4].add_files()->set_path(std::string(5000, 'x'));
  for (const v1::SyncRequest& request : requests)
    EXPECT_TRUE(absl::IsInvalidArgument(Send(request)));
  EXPECT_TRUE(StoredTexts().empty());
}

}  // namespace
}  // namespace barrow
