#ifndef BARROW_SERVER_CLUSTER_BLOB_STORE_H_
#define BARROW_SERVER_CLUSTER_BLOB_STORE_H_

#include <memory>
#include <mutex>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "server/net/libcurl.h"

namespace barrow::cluster {

// Where blobs are: what --blobs names, and what the environment adds.
struct BlobLocation {
  // `endpoint` may be empty, for Amazon's own, and so may `region`.
  static absl::StatusOr<BlobLocation> Parse(absl::string_view url,
                                            absl::string_view endpoint,
                                            absl::string_view region);

  std::string bucket_url;  // With no slash at its end.
  std::string prefix;      // Empty, or with a slash at its end.
  std::string region;
};

// A client of an S3 store. It uses only plain reads, writes, deletions and
// listings. Names have only letters, digits, '-' and '/'. A call is retried for
// a few seconds, and then fails with UNAVAILABLE. Thread-safe.
class BlobStore {
 public:
  // Reads AWS_ENDPOINT_URL and the like. Credentials are read anew for each
  // call, so that those in files can be replaced.
  static absl::StatusOr<std::unique_ptr<BlobStore>> Open(absl::string_view url);
  ~BlobStore();

  absl::Status Put(const std::string& name, absl::string_view bytes);
  // Fails with NOT_FOUND if there is no such blob.
  absl::StatusOr<std::string> Get(const std::string& name);
  absl::Status Delete(const std::string& name);
  // The names within `folder`, which ends in a slash, without it.
  absl::StatusOr<std::vector<std::string>> List(const std::string& folder);

 private:
  struct Request {
    const char* method;
    std::string path;  // Within the bucket, with any query.
    absl::string_view body = "";
  };

  BlobStore(const Libcurl& libcurl, BlobLocation location)
      : libcurl_(libcurl), location_(std::move(location)) {}

  void SetConnection(CURL* curl, const std::string& url) const;
  absl::StatusOr<std::string> Send(const Request& request);
  absl::StatusOr<std::string> SendOnce(const Request& request, CURL* curl);

  const Libcurl libcurl_;
  const BlobLocation location_;
  std::mutex mutex_;
  // Guarded by mutex_. Each of libcurl's handles keeps its connection open.
  std::vector<CURL*> idle_handles_;
};

}  // namespace barrow::cluster

#endif  // BARROW_SERVER_CLUSTER_BLOB_STORE_H_
