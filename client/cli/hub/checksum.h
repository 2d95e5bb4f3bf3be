#ifndef BARROW_CLIENT_CLI_HUB_CHECKSUM_H_
#define BARROW_CLIENT_CLI_HUB_CHECKSUM_H_

#include <openssl/evp.h>

#include <cstdint>
#include <memory>
#include <string>

#include "absl/strings/string_view.h"

namespace barrow::hub {

// Checks a file against the hub's tag for it. That is the SHA-256 of a large
// file, and Git's SHA-1 of a small one.
class Checksum {
 public:
  // Whether `tag` is either of those. A mirror may give tags of its own.
  static bool IsChecksum(absl::string_view tag);

  // Any content matches a tag that is no checksum.
  Checksum(std::string tag, int64_t file_bytes);

  void Add(absl::string_view bytes);
  // Call it once, after the last Add().
  bool Matches();

 private:
  const std::string tag_;
  const std::unique_ptr<EVP_MD_CTX, decltype(&EVP_MD_CTX_free)> context_;
};

}  // namespace barrow::hub

#endif  // BARROW_CLIENT_CLI_HUB_CHECKSUM_H_
