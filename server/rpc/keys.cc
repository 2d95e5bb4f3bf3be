#include "server/rpc/keys.h"

#include <openssl/crypto.h>
#include <openssl/sha.h>

#include <algorithm>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "base/conventions.h"
#include "base/status.h"

namespace barrow {
namespace {

// No error quotes the text, which may be part of a key.
absl::StatusOr<Grant> ParseGrant(absl::string_view text) {
  if (text.empty()) return Grant();
  if (!absl::ConsumePrefix(&text, "collections=")) {
    return Invalid(
        "an API key has only printable ASCII characters, and no spaces; to "
        "limit one, write KEY collections=NAME,NAME");
  }
  Grant grant{.limited = true, .patterns = {}};
  for (absl::string_view name : absl::StrSplit(text, ',')) {
    name = absl::StripAsciiWhitespace(name);
    if (name.empty())
      return Invalid("an API key has an empty name after collections=");
    grant.patterns.emplace_back(name);
  }
  return grant;
}

}  // namespace

bool Grant::Lists(absl::string_view name) const {
  const auto matches = [&](absl::string_view pattern) {
    return absl::ConsumeSuffix(&pattern, "*") ? absl::StartsWith(name, pattern)
                                              : name == pattern;
  };
  return !limited || std::ranges::any_of(patterns, matches);
}

absl::Status Grant::CheckUnlimited(absl::string_view what) const {
  if (!limited) return absl::OkStatus();
  return Error(absl::StatusCode::kPermissionDenied,
               "the API key is limited to some collections, and %s needs one "
               "that is not",
               what);
}

Keys::Digest Keys::DigestOf(absl::string_view key) {
  Digest digest;
  SHA256(reinterpret_cast<const unsigned char*>(key.data()), key.size(),
         digest.data());
  return digest;
}

absl::StatusOr<Keys::Entry> Keys::ParseLine(absl::string_view line, Role role) {
  const absl::string_view key = line.substr(0, line.find_first_of(" \t"));
  RETURN_IF_ERROR(CheckApiKey(key));
  ASSIGN_OR_RETURN(
      Grant grant,
      ParseGrant(absl::StripAsciiWhitespace(line.substr(key.size()))));
  // A list on a line of its own would leave the key above it unlimited.
  if (absl::StartsWith(key, "collections="))
    return Invalid("collections= must follow its API key, on the same line");
  return Entry{DigestOf(key), role, std::move(grant)};
}

absl::Status Keys::Set(std::span<const std::string> admin_lines,
                       std::span<const std::string> read_lines) {
  auto entries = std::make_shared<Entries>();
  for (const std::string& line : admin_lines) {
    ASSIGN_OR_RETURN(entries->emplace_back(), ParseLine(line, Role::kAdmin));
  }
  for (const std::string& line : read_lines) {
    ASSIGN_OR_RETURN(entries->emplace_back(), ParseLine(line, Role::kRead));
  }
  const std::lock_guard lock(mutex_);
  if (entries->empty() && !entries_->empty())
    return Invalid("no API key is left, which would open the server to all");
  entries_ = std::move(entries);
  return absl::OkStatus();
}

std::shared_ptr<const Keys::Entries> Keys::Current() const {
  const std::lock_guard lock(mutex_);
  return entries_;
}

absl::StatusOr<Grant> Keys::Identify(absl::string_view header,
                                     Role needed) const {
  const std::shared_ptr<const Entries> entries = Current();
  if (entries->empty()) return Grant();
  constexpr absl::string_view kScheme = "Bearer ";
  if (!absl::StartsWithIgnoreCase(header, kScheme)) {
    return absl::UnauthenticatedError(
        R"(this server needs an API key; set BARROW_API_KEY, or send "authorization: Bearer KEY")");
  }
  const Digest given = DigestOf(header.substr(kScheme.size()));
  bool known = false;
  bool allowed = false;
  // A key that is on several lines has all that they give.
  Grant sum{.limited = true, .patterns = {}};
  for (const auto& [digest, role, grant] : *entries) {
    if (CRYPTO_memcmp(digest.data(), given.data(), given.size()) != 0) continue;
    known = true;
    if (role < needed) continue;
    allowed = true;
    sum.limited = sum.limited && grant.limited;
    sum.patterns.insert(sum.patterns.end(), grant.patterns.begin(),
                        grant.patterns.end());
  }
  if (!known) return absl::UnauthenticatedError("the API key is not valid");
  if (allowed) return sum;
  return absl::PermissionDeniedError(
      "the API key is read-only; this call needs an admin key");
}

}  // namespace barrow
