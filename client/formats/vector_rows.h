#ifndef BARROW_CLIENT_FORMATS_VECTOR_ROWS_H_
#define BARROW_CLIENT_FORMATS_VECTOR_ROWS_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "client/formats/input.h"

namespace barrow {

// The rows of a file of word vectors in one format.
class VectorRows {
 public:
  // The line "ROWS DIMENSION" with which word2vec and fastText start a file.
  struct Header {
    int64_t rows = 0;
    size_t dimension = 0;
  };

  virtual ~VectorRows() = default;

  // Returns false at the end. `vector` must have the dimension as its size.
  virtual absl::StatusOr<bool> Next(std::string& word,
                                    std::vector<float>& vector) = 0;
  // Complete once Next() has returned false.
  virtual std::optional<std::string> Warning() const { return std::nullopt; }

  const std::optional<Header>& header() const { return header_; }
  size_t dimension() const { return dimension_; }
  // Of the last row. In a binary file each row counts as a line.
  int64_t line() const { return line_; }

 protected:
  std::optional<Header> header_;
  size_t dimension_ = 0;
  int64_t line_ = 0;
};

// These read the header, if there is one. `input` must outlive the result.

// GloVe, fastText and word2vec text. `input` must come from Decode().
absl::StatusOr<std::unique_ptr<VectorRows>> OpenTextVectors(Input& input);
// word2vec binary. Null, with nothing consumed, if `input` is not that.
std::unique_ptr<VectorRows> OpenBinaryVectors(Input& input);

// What the two formats share.

// A file's first two lines that are not blank must lie within this.
inline constexpr size_t kVectorSniffBytes = 4 << 20;

std::optional<VectorRows::Header> ParseVectorHeader(absl::string_view line);
// The first line of `text` that is not blank.
absl::string_view FirstLine(absl::string_view text);
// Consumes that line, and returns its number.
int64_t SkipFirstLine(Input& input);
// How many fields at the end of `line` are numbers, not counting its first.
size_t CountCoordinates(absl::string_view line);

}  // namespace barrow

#endif  // BARROW_CLIENT_FORMATS_VECTOR_ROWS_H_
