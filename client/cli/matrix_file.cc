#include "client/cli/matrix_file.h"

#include <algorithm>
#include <vector>

#include "base/status.h"
#include "client/formats/npy.h"

namespace barrow {
namespace {

// A tile's row is a page of the file, and the whole tile takes 2 MiB.
constexpr int64_t kTileSide = 512;

}  // namespace

MatrixFile::MatrixFile(OutputFile& file, int64_t rows, int64_t columns)
    : file_(file), header_(NpyMatrixHeader(rows, columns)), columns_(columns) {}

int64_t MatrixFile::Offset(int64_t row, int64_t column) const {
  const int64_t cell = row * columns_ + column;
  return std::ssize(header_) + cell * int64_t{sizeof(double)};
}

absl::Status MatrixFile::WriteHeader() { return file_.WriteAt(0, header_); }

absl::Status MatrixFile::Write(int64_t row, int64_t column,
                               std::span<const double> values) {
  const absl::string_view bytes(reinterpret_cast<const char*>(values.data()),
                                values.size_bytes());
  return file_.WriteAt(Offset(row, column), bytes);
}

absl::Status MatrixFile::Mirror() {
  std::vector<double> tile(kTileSide * kTileSide);
  for (int64_t top = 0; top < columns_; top += kTileSide) {
    for (int64_t left = top; left < columns_; left += kTileSide) {
      RETURN_IF_ERROR(MirrorTile(top, left, tile));
    }
  }
  return absl::OkStatus();
}

absl::Status MatrixFile::MirrorTile(int64_t top, int64_t left,
                                    std::span<double> tile) {
  const int64_t height = std::min(kTileSide, columns_ - top);
  const int64_t width = std::min(kTileSide, columns_ - left);
  for (int64_t r = 0; r < height; ++r) {
    char* const row = reinterpret_cast<char*>(&tile[r * kTileSide]);
    RETURN_IF_ERROR(
        file_.ReadAt(Offset(top + r, left), row, width * sizeof(double)));
  }
  std::vector<double> column;
  for (int64_t c = 0; c < width; ++c) {
    // Of a tile on the diagonal, only the cells above the diagonal are copied.
    column.resize(left == top ? c : height);
    for (size_t r = 0; r < column.size(); ++r) {
      column[r] = tile[r * kTileSide + c];
    }
    RETURN_IF_ERROR(Write(left + c, top, column));
  }
  return absl::OkStatus();
}

}  // namespace barrow
