#ifndef BARROW_CLIENT_CLI_PROGRESS_BAR_H_
#define BARROW_CLIENT_CLI_PROGRESS_BAR_H_

#include <cstdint>
#include <optional>
#include <string>
#include <utility>

#include "absl/strings/string_view.h"
#include "base/stopwatch.h"

namespace barrow {

// A bar on a terminal. Elsewhere, a line every ten seconds. It tells the time
// left, going by the pace since its first update.
class ProgressBar {
 public:
  explicit ProgressBar(std::string label) : label_(std::move(label)) {}
  ~ProgressBar();

  // `total` is 0 if it is not known.
  void Update(int64_t done, int64_t total, absl::string_view detail = "");

 private:
  const std::string label_;
  Stopwatch since_shown_;
  std::optional<Stopwatch> since_first_;
  int64_t first_done_ = 0;
};

}  // namespace barrow

#endif  // BARROW_CLIENT_CLI_PROGRESS_BAR_H_
