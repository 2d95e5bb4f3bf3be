#include "client/cli/progress_bar.h"

#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdio>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "client/cli/parent.h"
#include "client/cli/terminal.h"

namespace barrow {
namespace {

// In columns of a terminal.
constexpr size_t kBarWidth = 30;

// Often enough to look alive on a terminal, and seldom enough for a log.
constexpr double kBarIntervalMs = 100;
constexpr double kLogIntervalMs = 10'000;

// Empty until the pace can be judged.
std::string TimeLeftText(double elapsed_ms, int64_t done, int64_t left) {
  constexpr double kLeastMs = 2000;
  if (elapsed_ms < kLeastMs || done <= 0 || left <= 0) return "";
  const double seconds =
      elapsed_ms / 1000 * static_cast<double>(left) / static_cast<double>(done);
  if (seconds < 100)
    return absl::StrFormat(", %.0f s left", std::ceil(seconds));
  const double minutes = seconds / 60;
  if (minutes < 100) return absl::StrFormat(", %.0f min left", minutes);
  return absl::StrFormat(", %.1f h left", minutes / 60);
}

std::string BarText(int64_t done, int64_t total) {
  const double share =
      std::min(static_cast<double>(done) / static_cast<double>(total), 1.0);
  std::string bar(static_cast<size_t>(share * kBarWidth), '#');
  bar.resize(kBarWidth, '.');
  return absl::StrFormat("[%s] %3.0f%%", bar, 100 * share);
}

// The parent draws its own bar. It always hears of a step that has just begun.
void TellProgress(const std::string& label, int64_t done, int64_t total,
                  absl::string_view detail) {
  thread_local Stopwatch since_told;
  if (done > 0 && since_told.ms() < kBarIntervalMs) return;
  since_told.Lap();
  TellParent(JsonObject()
                 .Text("progress", label)
                 .Integer("done", done)
                 .Integer("total", total)
                 .Text("detail", detail));
}

}  // namespace

ProgressBar::~ProgressBar() {
  if (HasParentProgram()) TellParent(JsonObject().Text("ended", label_));
  ClearStatusLine();
}

void ProgressBar::Update(int64_t done, int64_t total,
                         absl::string_view detail) {
  if (HasParentProgram()) {
    TellProgress(label_, done, total, detail);
    return;
  }
  if (!since_first_.has_value()) {
    since_first_.emplace();
    first_done_ = done;
  }
  static const bool terminal = isatty(STDERR_FILENO) != 0;
  const double interval_ms = terminal ? kBarIntervalMs : kLogIntervalMs;
  const bool erased = terminal && !StatusLineIsShown();
  if (since_shown_.ms() < interval_ms && !erased) return;
  since_shown_.Lap();

  std::string text = label_;
  if (total > 0) text += " " + BarText(done, total);
  if (!detail.empty()) absl::StrAppend(&text, " ", detail);
  text += TimeLeftText(since_first_->ms(), done - first_done_, total - done);
  if (terminal) {
    ShowStatusLine(text);
  } else {
    absl::FPrintF(stderr, "%s\n", text);
  }
}

}  // namespace barrow
