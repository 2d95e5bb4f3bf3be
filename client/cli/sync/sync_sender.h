#ifndef BARROW_CLIENT_CLI_SYNC_SYNC_SENDER_H_
#define BARROW_CLIENT_CLI_SYNC_SYNC_SENDER_H_

#include <cstdint>
#include <functional>
#include <future>
#include <optional>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/statusor.h"
#include "barrow/client.h"
#include "base/stopwatch.h"
#include "client/formats/reading.h"

namespace barrow {

// Gathers the changes of one run into requests. One is with the server while
// the next is filled. Not thread-safe, and calls back on the caller's thread.
class SyncSender {
 public:
  struct Options {
    // What all requests share: the collection, folder, revision and run.
    v1::SyncRequest header;
    int64_t batch_bytes = 0;
    // The server's limit on a request.
    int64_t message_bytes = 0;
    std::function<void(const std::string& id, const Place&,
                       const absl::Status&)>
        on_refusal;
    std::function<void(const v1::SyncResponse&)> on_reply;
  };

  // `client` must outlive it.
  SyncSender(const Client& client, Options options);

  // It takes the place of any change of the same id that is not yet sent.
  absl::Status Change(v1::SyncRequest::Change change, const Place& place);
  absl::Status Remember(v1::SyncedFile file);
  absl::Status Delete(const std::string& id);
  absl::Status Forget(const std::string& path);
  // Returns once all of the above is stored.
  absl::Status Flush();
  // Ends the run, and returns once any rebuild that is due is done.
  absl::Status Finish();

  // Notes how many bytes of the input lie behind the changes so far.
  void Mark(int64_t input_bytes) { marked_ = input_bytes; }
  // The greatest mark before which the server has stored every change.
  int64_t stored_mark() const;

 private:
  struct Batch {
    v1::SyncRequest request;
    std::vector<Place> places;                      // Of its changes.
    absl::flat_hash_map<std::string, int> indexes;  // Of its changes, by id.
    int64_t bytes = 0;
    int items = 0;
    Stopwatch age;
    std::optional<int64_t> mark;  // The last one before its first change.
  };

  // Counts an item into the batch, after sending that if it is full.
  absl::Status MakeRoom(size_t item_bytes);
  absl::Status Send();
  absl::Status Await();

  const Client& client_;
  const Options options_;
  int64_t marked_ = 0;
  Batch filling_;
  Batch sent_;
  // Last, so that it is waited for while `sent_` still exists.
  std::future<absl::StatusOr<v1::SyncResponse>> reply_;
};

}  // namespace barrow

#endif  // BARROW_CLIENT_CLI_SYNC_SYNC_SENDER_H_
