#ifndef BARROW_SERVER_RPC_KEYS_H_
#define BARROW_SERVER_RPC_KEYS_H_

#include <array>
#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"

namespace barrow {

enum class Role : uint8_t { kRead, kAdmin };

// The API keys, held only as digests. With none, every call is allowed.
// Thread-safe once they are all added.
class Keys {
 public:
  void Add(absl::string_view key, Role role);
  bool empty() const { return digests_.empty(); }

  // `header` is the value of "authorization". The time taken does not depend on
  // how much of a key is right.
  absl::Status Authorize(absl::string_view header, Role needed) const;

 private:
  using Digest = std::array<unsigned char, 32>;
  static Digest DigestOf(absl::string_view key);

  std::vector<std::pair<Digest, Role>> digests_;
};

}  // namespace barrow

#endif  // BARROW_SERVER_RPC_KEYS_H_
