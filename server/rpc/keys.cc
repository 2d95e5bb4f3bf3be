#include "server/rpc/keys.h"

#include <openssl/crypto.h>
#include <openssl/sha.h>

#include "absl/strings/match.h"

namespace barrow {

Keys::Digest Keys::DigestOf(absl::string_view key) {
  Digest digest;
  SHA256(reinterpret_cast<const unsigned char*>(key.data()), key.size(),
         digest.data());
  return digest;
}

void Keys::Add(absl::string_view key, Role role) {
  digests_.emplace_back(DigestOf(key), role);
}

absl::Status Keys::Authorize(absl::string_view header, Role needed) const {
  if (empty()) return absl::OkStatus();
  constexpr absl::string_view kScheme = "Bearer ";
  if (!absl::StartsWithIgnoreCase(header, kScheme)) {
    return absl::UnauthenticatedError(
        R"(this server needs an API key; set BARROW_API_KEY, or send "authorization: Bearer KEY")");
  }
  const Digest given = DigestOf(header.substr(kScheme.size()));
  bool known = false;
  bool allowed = false;
  for (const auto& [digest, role] : digests_) {
    const bool same =
        CRYPTO_memcmp(digest.data(), given.data(), given.size()) == 0;
    known |= same;
    allowed |= same && role >= needed;
  }
  if (!known) return absl::UnauthenticatedError("the API key is not valid");
  return allowed
             ? absl::OkStatus()
             : absl::PermissionDeniedError(
                   "the API key is read-only; this call needs an admin key");
}

}  // namespace barrow
