#include "server/store/recovery.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <tuple>
#include <vector>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "server/store/options.h"

namespace barrow {
namespace {

// A number with its complement, so that a torn copy does not pass.
struct Mark {
  bool whole() const { return sequence == ~complement; }

  uint64_t sequence = 0;
  uint64_t complement = 0;
};

constexpr size_t kHexDigits = 16;

std::string ReceiptPrefix(const std::string& identity) {
  return absl::StrCat("acknowledged ", identity, " ");
}

// 0 unless `text` starts with a whole mark.
uint64_t ParseMark(absl::string_view text) {
  Mark mark;
  const bool parsed =
      text.size() >= 2 * kHexDigits &&
      absl::SimpleHexAtoi(text.substr(0, kHexDigits), &mark.sequence) &&
      absl::SimpleHexAtoi(text.substr(kHexDigits, kHexDigits),
                          &mark.complement);
  return parsed && mark.whole() ? mark.sequence : 0;
}

}  // namespace

Watermark::Watermark(const std::string& folder)
    : descriptor_(open((folder + "/acknowledged").c_str(),
                       O_RDWR | O_CREAT | O_CLOEXEC, 0644)) {}

Watermark::~Watermark() {
  if (descriptor_ < 0) return;
  Sync();
  close(descriptor_);
}

void Watermark::Record(uint64_t sequence) {
  const Mark mark{sequence, ~sequence};
  std::ignore = pwrite(descriptor_, &mark, sizeof(mark), 0);
  dirty_ = true;
}

void Watermark::Sync() {
  if (dirty_.exchange(false)) fdatasync(descriptor_);
}

uint64_t Watermark::Read() const {
  Mark mark;
  const ssize_t bytes = pread(descriptor_, &mark, sizeof(mark), 0);
  return bytes == sizeof(mark) && mark.whole() ? mark.sequence : 0;
}

std::string Receipt(const std::string& identity, uint64_t sequence) {
  return absl::StrFormat("%s%016x%016x", ReceiptPrefix(identity), sequence,
                         ~sequence);
}

absl::StatusOr<uint64_t> LastReceipt(rocksdb::Env& env,
                                     const std::string& folder,
                                     const std::string& identity) {
  std::vector<std::string> names;
  RETURN_IF_ERROR(FromRocks(env.GetChildren(folder, &names)));
  uint64_t last = 0;
  for (const std::string& name : names) {
    if (!name.ends_with(".log")) continue;
    std::string log;
    RETURN_IF_ERROR(FromRocks(rocksdb::ReadFileToString(
        &env, absl::StrCat(folder, "/", name), &log)));
    const std::string prefix = ReceiptPrefix(identity);
    for (size_t at = log.find(prefix); at != std::string::npos;
         at = log.find(prefix, at + 1)) {
      const auto rest = absl::string_view(log).substr(at + prefix.size());
      last = std::max(last, ParseMark(rest));
    }
  }
  return last;
}

absl::Status CheckNothingLost(uint64_t found, uint64_t acknowledged) {
  if (found >= acknowledged) return absl::OkStatus();
  return Damaged(
      "stored data is damaged: write %d was acknowledged, but the log ends at "
      "write %d",
      acknowledged, found);
}

}  // namespace barrow
