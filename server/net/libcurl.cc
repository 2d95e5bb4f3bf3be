#include "server/net/libcurl.h"

#include <dlfcn.h>

#include "base/status.h"

namespace barrow {
namespace {

template <typename Function>
bool FindSymbol(void* library, const char* name, Function& function) {
  function = reinterpret_cast<Function>(dlsym(library, name));
  return function != nullptr;
}

}  // namespace

absl::StatusOr<Libcurl> LoadLibcurl(const char* purpose) {
  Libcurl curl;
  void* const library = dlopen("libcurl.so.4", RTLD_NOW | RTLD_LOCAL);
  if (library != nullptr && FindSymbol(library, "curl_easy_init", curl.init) &&
      FindSymbol(library, "curl_easy_reset", curl.reset) &&
      FindSymbol(library, "curl_easy_setopt", curl.set) &&
      FindSymbol(library, "curl_easy_perform", curl.perform) &&
      FindSymbol(library, "curl_easy_getinfo", curl.get) &&
      FindSymbol(library, "curl_easy_strerror", curl.describe) &&
      FindSymbol(library, "curl_easy_cleanup", curl.cleanup) &&
      FindSymbol(library, "curl_slist_append", curl.append) &&
      FindSymbol(library, "curl_slist_free_all", curl.free_list)) {
    return curl;
  }
  return Error(absl::StatusCode::kUnavailable,
               "%s needs libcurl, which is Debian's package libcurl4 (%s)",
               purpose, dlerror());
}

}  // namespace barrow
