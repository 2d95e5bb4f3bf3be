#ifndef BARROW_BASE_STATUS_H_
#define BARROW_BASE_STATUS_H_

#include <utility>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/cord.h"
#include "absl/strings/str_format.h"

#define RETURN_IF_ERROR(expression)                           \
  do {                                                        \
    if (absl::Status failure = (expression); !failure.ok()) { \
      return failure;                                         \
    }                                                         \
  } while (false)

#define BARROW_JOIN_EXPANDED(a, b) a##b
#define BARROW_JOIN(a, b) BARROW_JOIN_EXPANDED(a, b)

// NOLINTBEGIN(bugprone-macro-parentheses): `target` may be a declaration.
#define ASSIGN_OR_RETURN(target, expression)          \
  auto BARROW_JOIN(result_, __LINE__) = (expression); \
  if (!BARROW_JOIN(result_, __LINE__).ok()) {         \
    return BARROW_JOIN(result_, __LINE__).status();   \
  }                                                   \
  target = *std::move(BARROW_JOIN(result_, __LINE__))
// NOLINTEND(bugprone-macro-parentheses)

namespace barrow {

template <typename... Args>
absl::Status Error(absl::StatusCode code,
                   const absl::FormatSpec<Args...>& format,
                   const Args&... args) {
  return {code, absl::StrFormat(format, args...)};
}

template <typename... Args>
absl::Status Invalid(const absl::FormatSpec<Args...>& format,
                     const Args&... args) {
  return Error(absl::StatusCode::kInvalidArgument, format, args...);
}

template <typename... Args>
absl::Status Exhausted(const absl::FormatSpec<Args...>& format,
                       const Args&... args) {
  return Error(absl::StatusCode::kResourceExhausted, format, args...);
}

template <typename... Args>
absl::Status Damaged(const absl::FormatSpec<Args...>& format,
                     const Args&... args) {
  return Error(absl::StatusCode::kDataLoss, format, args...);
}

// Returns `status` with "`where`: " before its message. OK stays OK.
inline absl::Status Within(absl::string_view where,
                           const absl::Status& status) {
  if (status.ok()) return status;
  absl::Status located =
      Error(status.code(), "%s: %s", where, status.message());
  status.ForEachPayload([&](absl::string_view type, const absl::Cord& payload) {
    located.SetPayload(type, payload);
  });
  return located;
}

// Marks a refusal that will soon pass, such as overload. Between processes the
// mark travels as trailing metadata under this key, with the value "1".
inline constexpr char kRetryKey[] = "barrow-retry";

inline absl::Status WorthRetrying(absl::Status status) {
  status.SetPayload(kRetryKey, absl::Cord("1"));
  return status;
}

inline bool IsWorthRetrying(const absl::Status& status) {
  return status.GetPayload(kRetryKey).has_value();
}

}  // namespace barrow

#endif  // BARROW_BASE_STATUS_H_
