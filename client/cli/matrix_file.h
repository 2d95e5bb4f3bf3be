#ifndef BARROW_CLIENT_CLI_MATRIX_FILE_H_
#define BARROW_CLIENT_CLI_MATRIX_FILE_H_

#include <cstdint>
#include <span>
#include <string>

#include "absl/status/status.h"
#include "client/cli/files.h"

namespace barrow {

// A float64 matrix in a .npy file. No more than a tile of it is in memory.
class MatrixFile {
 public:
  // `file` must outlive it.
  MatrixFile(OutputFile& file, int64_t rows, int64_t columns);

  absl::Status WriteHeader();
  // Writes part of a row, from `column` on.
  absl::Status Write(int64_t row, int64_t column,
                     std::span<const double> values);
  // Copies the upper triangle to the lower. Requires a square matrix.
  absl::Status Mirror();

 private:
  int64_t Offset(int64_t row, int64_t column) const;
  absl::Status MirrorTile(int64_t top, int64_t left, std::span<double> tile);

  OutputFile& file_;
  const std::string header_;
  const int64_t columns_;
};

}  // namespace barrow

#endif  // BARROW_CLIENT_CLI_MATRIX_FILE_H_
