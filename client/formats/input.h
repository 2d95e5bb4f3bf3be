#ifndef BARROW_CLIENT_FORMATS_INPUT_H_
#define BARROW_CLIENT_FORMATS_INPUT_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

namespace barrow {

// Counts the bytes that came from files and those that they expanded to.
struct Meter {
  // Fails once the input expands beyond all reason.
  absl::Status Expand(size_t bytes);

  int64_t read = 0;
  int64_t expanded = 0;
};

// A buffered stream of bytes. An error ends it, and is kept in status().
class Input {
 public:
  // Fills a buffer and returns how much; 0 only at the end.
  using Source = std::function<absl::StatusOr<size_t>(char*, size_t)>;

  explicit Input(Source source) : source_(std::move(source)) {}
  // "-" is standard input. `meter` must outlive the result.
  static absl::StatusOr<std::unique_ptr<Input>> OpenFile(
      const std::string& path, Meter& meter);
  static std::unique_ptr<Input> OfText(std::string text);

  // At least `count` bytes, unless the stream ends first. Any other call may
  // invalidate the view.
  absl::string_view Peek(size_t count = 1) {
    if (buffer_.size() - start_ < count) Fill(count);
    return absl::string_view(buffer_).substr(start_);
  }
  void Skip(size_t count) { start_ += count; }
  // Exactly `count` bytes, unless the stream ends first.
  absl::string_view Take(size_t count);
  absl::StatusOr<size_t> Read(char* out, size_t count);

  // Reads up to LF, CR or CRLF, and returns false at the end. Of a line longer
  // than `limit`, it keeps limit + 1 bytes.
  bool ReadLine(std::string& line, size_t limit);

  const absl::Status& status() const { return status_; }

 private:
  void Fill(size_t count);

  const Source source_;
  std::string buffer_;
  size_t start_ = 0;
  bool ended_ = false;
  absl::Status status_;
};

}  // namespace barrow

#endif  // BARROW_CLIENT_FORMATS_INPUT_H_
