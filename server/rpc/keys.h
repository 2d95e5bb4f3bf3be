#ifndef BARROW_SERVER_RPC_KEYS_H_
#define BARROW_SERVER_RPC_KEYS_H_

#include <array>
#include <cstdint>
#include <memory>
#include <mutex>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

namespace barrow {

enum class Role : uint8_t { kRead, kAdmin };

// The names of the collections and aliases that a key is for.
struct Grant {
  bool Lists(absl::string_view name) const;
  // Fails if it is limited. `what` is the thing that concerns all collections.
  absl::Status CheckUnlimited(absl::string_view what) const;

  bool limited = false;
  // One that ends in * stands for every name that starts as it does.
  std::vector<std::string> patterns;
};

// The API keys, held only as digests. With none, every call is allowed.
// Thread-safe.
class Keys {
 public:
  // Replaces all keys in one step. A line is a key, and then perhaps the names
  // that it is limited to: `KEY collections=news,team-*`. On failure the keys
  // stay as they are. Once there are keys, there cannot be none.
  absl::Status Set(std::span<const std::string> admin_lines,
                   std::span<const std::string> read_lines);
  bool empty() const { return Current()->empty(); }

  // `header` is the value of "authorization". Returns what the key is for in
  // the role that is needed. The time taken does not depend on how much of a
  // key is right.
  absl::StatusOr<Grant> Identify(absl::string_view header, Role needed) const;
  // The same, whichever collections the key is for.
  absl::Status Authorize(absl::string_view header, Role needed) const {
    return Identify(header, needed).status();
  }

 private:
  using Digest = std::array<unsigned char, 32>;
  struct Entry {
    Digest digest;
    Role role;
    Grant grant;
  };
  using Entries = std::vector<Entry>;

  static Digest DigestOf(absl::string_view key);
  static absl::StatusOr<Entry> ParseLine(absl::string_view line, Role role);
  std::shared_ptr<const Entries> Current() const;

  mutable std::mutex mutex_;  // Held only to copy or replace the pointer.
  std::shared_ptr<const Entries> entries_ = std::make_shared<Entries>();
};

}  // namespace barrow

#endif  // BARROW_SERVER_RPC_KEYS_H_
