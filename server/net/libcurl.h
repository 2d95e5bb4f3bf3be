#ifndef BARROW_SERVER_NET_LIBCURL_H_
#define BARROW_SERVER_NET_LIBCURL_H_

#include <curl/curl.h>

#include "absl/status/statusor.h"

namespace barrow {

// libcurl brings thirty more libraries, and linking them would add 6 ms to
// every command. So it is loaded only for a download, or for a cluster's blobs.
struct Libcurl {
  decltype(&curl_easy_init) init = nullptr;
  decltype(&curl_easy_reset) reset = nullptr;
  decltype(&curl_easy_setopt) set = nullptr;
  decltype(&curl_easy_perform) perform = nullptr;
  decltype(&curl_easy_getinfo) get = nullptr;
  decltype(&curl_easy_strerror) describe = nullptr;
  decltype(&curl_easy_cleanup) cleanup = nullptr;
  decltype(&curl_slist_append) append = nullptr;
  decltype(&curl_slist_free_all) free_list = nullptr;
};

// `purpose`, such as "a download", is for the error.
absl::StatusOr<Libcurl> LoadLibcurl(const char* purpose);

}  // namespace barrow

#endif  // BARROW_SERVER_NET_LIBCURL_H_
