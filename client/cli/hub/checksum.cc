#include "client/cli/hub/checksum.h"

#include <algorithm>
#include <new>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"

namespace barrow::hub {
namespace {

constexpr size_t kSha1Digits = 40;
constexpr size_t kSha256Digits = 64;

}  // namespace

bool Checksum::IsChecksum(absl::string_view tag) {
  return (tag.size() == kSha1Digits || tag.size() == kSha256Digits) &&
         std::ranges::all_of(tag, absl::ascii_isxdigit);
}

Checksum::Checksum(std::string tag, int64_t file_bytes)
    : tag_(std::move(tag)), context_(EVP_MD_CTX_new(), EVP_MD_CTX_free) {
  const bool of_git = tag_.size() == kSha1Digits;
  const EVP_MD* const method = of_git ? EVP_sha1() : EVP_sha256();
  if (context_ == nullptr || EVP_DigestInit(context_.get(), method) != 1) {
    throw std::bad_alloc();
  }
  if (of_git) Add(absl::StrCat("blob ", file_bytes) + '\0');
}

void Checksum::Add(absl::string_view bytes) {
  EVP_DigestUpdate(context_.get(), bytes.data(), bytes.size());
}

bool Checksum::Matches() {
  if (!IsChecksum(tag_)) return true;
  unsigned char digest[EVP_MAX_MD_SIZE];
  unsigned size = 0;
  EVP_DigestFinal(context_.get(), digest, &size);
  const absl::string_view bytes(reinterpret_cast<const char*>(digest), size);
  return absl::EqualsIgnoreCase(absl::BytesToHexString(bytes), tag_);
}

}  // namespace barrow::hub
