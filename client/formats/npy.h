#ifndef BARROW_CLIENT_FORMATS_NPY_H_
#define BARROW_CLIENT_FORMATS_NPY_H_

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/formats/input.h"

namespace barrow {

// The elements of a NumPy .npy stream, in order.
class NpyReader {
 public:
  static absl::StatusOr<NpyReader> Open(std::unique_ptr<Input> input);

  const std::vector<int64_t>& shape() const { return shape_; }
  bool integers() const { return kind_ == 'i' || kind_ == 'u'; }
  bool numbers() const { return integers() || kind_ == 'f'; }

  // The elements must be numbers.
  absl::StatusOr<double> NextNumber();
  // A string, or the digits of an integer.
  absl::StatusOr<std::string> NextText();
  // Reads to the end, where an archive verifies its checksum.
  absl::Status Finish();

 private:
  // The header is the text of a Python dictionary.
  absl::StatusOr<std::string> ReadHeader();
  absl::Status ParseType(const std::string& header);
  absl::Status ParseShape(const std::string& header);
  absl::Status Transpose();
  absl::StatusOr<absl::string_view> NextBytes();
  uint64_t Bits(absl::string_view bytes) const;
  int64_t Signed(uint64_t bits) const;

  std::unique_ptr<Input> input_;
  std::vector<int64_t> shape_;
  char kind_ = 0;  // NumPy's letter: f, i, u, or U or S for a string.
  bool big_endian_ = false;
  size_t item_bytes_ = 0;
};

// What comes before the elements of a float64 matrix, in a .npy file.
std::string NpyMatrixHeader(int64_t rows, int64_t columns);

}  // namespace barrow

#endif  // BARROW_CLIENT_FORMATS_NPY_H_
