#include "client/formats/input.h"

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <utility>

#include "absl/strings/match.h"
#include "base/status.h"

namespace barrow {
namespace {

constexpr size_t kBlock = 1 << 16;
// Text expands some five times; a bomb, a thousand times or more.
constexpr int64_t kMostExpansion = 250;
constexpr int64_t kFreeExpansion = int64_t{256} << 20;
// A line's end is sought this many bytes at a time, so that a file with only
// one kind of line end is not searched far for the other.
constexpr size_t kLineSearchBytes = 1 << 10;

// The offset of the first LF or CR, or the size if there is none.
size_t FindLineEnd(absl::string_view text) {
  text = text.substr(0, text.find('\n'));
  return std::min(text.find('\r'), text.size());
}

void CloseUnlessStdin(FILE* file) {
  if (file != stdin) std::fclose(file);
}

}  // namespace

absl::Status Meter::Expand(size_t bytes) {
  expanded += static_cast<int64_t>(bytes);
  if (expanded <= kFreeExpansion + kMostExpansion * read)
    return absl::OkStatus();
  return Invalid(
      "it expands more than %d times, the limit, like a decompression bomb; if "
      "it is sound, unpack it first",
      kMostExpansion);
}

absl::StatusOr<std::unique_ptr<Input>> Input::OpenFile(const std::string& path,
                                                       Meter& meter) {
  FILE* opened = path == "-" ? stdin : std::fopen(path.c_str(), "rbe");
  if (opened == nullptr)
    return Error(absl::StatusCode::kNotFound, "cannot open it: %s",
                 std::strerror(errno));
  const std::shared_ptr<FILE> file(opened, CloseUnlessStdin);
  return std::make_unique<Input>(
      [file, &meter](char* out, size_t count) -> absl::StatusOr<size_t> {
        const size_t got = std::fread(out, 1, count, file.get());
        if (got == 0 && std::ferror(file.get()) != 0)
          return Invalid("cannot read it: %s", std::strerror(errno));
        meter.read += static_cast<int64_t>(got);
        return got;
      });
}

std::unique_ptr<Input> Input::OfText(std::string text) {
  auto input = std::make_unique<Input>(nullptr);
  input->buffer_ = std::move(text);
  input->ended_ = true;
  return input;
}

void Input::Fill(size_t count) {
  if (ended_) return;
  buffer_.erase(0, start_);
  start_ = 0;
  while (!ended_ && buffer_.size() < count) {
    const size_t size = buffer_.size();
    buffer_.resize(size + kBlock);
    const absl::StatusOr<size_t> got = source_(&buffer_[size], kBlock);
    buffer_.resize(size + got.value_or(0));
    status_ = got.status();
    ended_ = buffer_.size() == size;
  }
}

absl::string_view Input::Take(size_t count) {
  const absl::string_view taken = Peek(count).substr(0, count);
  Skip(taken.size());
  return taken;
}

absl::StatusOr<size_t> Input::Read(char* out, size_t count) {
  const size_t got = Peek().copy(out, count);
  Skip(got);
  if (got == 0) RETURN_IF_ERROR(status_);
  return got;
}

bool Input::ReadLine(std::string& line, size_t limit) {
  line.clear();
  while (!Peek().empty()) {
    const absl::string_view ahead = Peek().substr(0, kLineSearchBytes);
    const size_t end = FindLineEnd(ahead);
    line.append(ahead.data(), std::min(end, limit + 1 - line.size()));
    Skip(end);
    if (end == ahead.size()) continue;
    Skip(absl::StartsWith(Peek(2), "\r\n") ? 2 : 1);
    return true;
  }
  // After an error, what is left may be only part of a line.
  return !line.empty() && status_.ok();
}

}  // namespace barrow
