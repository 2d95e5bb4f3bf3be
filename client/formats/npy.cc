#include "client/formats/npy.h"

#include <unicode/unistr.h>

#include <Eigen/Core>
#include <algorithm>
#include <bit>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "base/status.h"
#include "re2/re2.h"

namespace barrow {
namespace {

constexpr absl::string_view kMagic = "\x93NUMPY";
constexpr size_t kLongestHeader = 1 << 16;
constexpr double kMostTransposedBytes = 1 << 30;
constexpr int64_t kLargestExtent = int64_t{1} << 40;
constexpr size_t kVersionBytes = 2;
// Each character of a string takes this many bytes.
constexpr size_t kCharacterBytes = 4;

double FromHalf(uint16_t bits) {
  return static_cast<float>(Eigen::numext::bit_cast<Eigen::half>(bits));
}

}  // namespace

absl::StatusOr<NpyReader> NpyReader::Open(std::unique_ptr<Input> input) {
  NpyReader reader;
  reader.input_ = std::move(input);
  ASSIGN_OR_RETURN(const std::string header, reader.ReadHeader());
  RETURN_IF_ERROR(reader.ParseType(header));
  RETURN_IF_ERROR(reader.ParseShape(header));
  if (absl::StrContains(header, "'fortran_order': True") &&
      reader.shape_.size() == 2)
    RETURN_IF_ERROR(reader.Transpose());
  return reader;
}

absl::StatusOr<std::string> NpyReader::ReadHeader() {
  const std::string start(input_->Take(kMagic.size() + kVersionBytes));
  RETURN_IF_ERROR(input_->status());
  if (start.size() < kMagic.size() + kVersionBytes ||
      !absl::StartsWith(start, kMagic))
    return Invalid("it is not a NumPy array");
  const bool first_version = start[kMagic.size()] == 1;
  const uint64_t length =
      Bits(input_->Take(first_version ? sizeof(uint16_t) : sizeof(uint32_t)));
  return std::string(input_->Take(std::min(length, kLongestHeader)));
}

absl::Status NpyReader::ParseType(const std::string& header) {
  static const LazyRE2 kType = {R"('descr': *'([<>|=])([fiuUS])(\d{1,5})')"};
  if (absl::StrContains(header, "|O"))
    return Invalid(
        "it holds pickled Python objects; save an array of numbers or of str "
        "instead");
  char order = 0;
  if (!RE2::PartialMatch(header, *kType, &order, &kind_, &item_bytes_))
    return Invalid("its elements are neither numbers nor strings");
  big_endian_ = order == '>';
  if (kind_ == 'U') item_bytes_ *= kCharacterBytes;

  const size_t narrowest = kind_ == 'f' ? sizeof(uint16_t) : 1;
  const bool machine_number =
      std::has_single_bit(item_bytes_) && item_bytes_ <= sizeof(uint64_t);
  if (item_bytes_ < narrowest || (numbers() && !machine_number))
    return Invalid("its elements have %d bytes, which is not supported",
                   item_bytes_);
  return absl::OkStatus();
}

absl::Status NpyReader::ParseShape(const std::string& header) {
  static const LazyRE2 kShape = {R"('shape': *\(([\d, ]*)\))"};
  std::string extents;
  if (!RE2::PartialMatch(header, *kShape, &extents))
    return Invalid("its shape is not valid");
  for (const absl::string_view digits :
       absl::StrSplit(extents, ',', absl::SkipWhitespace())) {
    int64_t extent = 0;
    if (!absl::SimpleAtoi(digits, &extent) || extent > kLargestExtent)
      return Invalid("its shape is not valid");
    shape_.push_back(extent);
  }
  return absl::OkStatus();
}

// An array in Fortran order is stored by columns, so it cannot be streamed.
absl::Status NpyReader::Transpose() {
  if (static_cast<double>(shape_[0]) * static_cast<double>(shape_[1]) *
          static_cast<double>(item_bytes_) >
      kMostTransposedBytes) {
    return Invalid(
        "it is in Fortran order and over 1 GiB; save numpy.ascontiguousarray "
        "of it");
  }
  const size_t rows = shape_[0];
  const size_t columns = shape_[1];
  const absl::string_view stored = input_->Take(rows * columns * item_bytes_);
  if (stored.size() < rows * columns * item_bytes_) {
    RETURN_IF_ERROR(input_->status());
    return Invalid("an array is cut short");
  }
  std::string by_rows(stored.size(), '\0');
  for (size_t from = 0; from < rows * columns; ++from) {
    const size_t row = from % rows;
    const size_t column = from / rows;
    const size_t to = row * columns + column;
    stored.copy(&by_rows[to * item_bytes_], item_bytes_, from * item_bytes_);
  }
  RETURN_IF_ERROR(Finish());
  input_ = Input::OfText(std::move(by_rows));
  return absl::OkStatus();
}

absl::StatusOr<absl::string_view> NpyReader::NextBytes() {
  const absl::string_view bytes = input_->Take(item_bytes_);
  if (bytes.size() == item_bytes_) return bytes;
  RETURN_IF_ERROR(input_->status());
  return Invalid("an array is cut short");
}

uint64_t NpyReader::Bits(absl::string_view bytes) const {
  uint64_t bits = 0;
  for (size_t k = 0; k < bytes.size(); ++k) {
    const size_t next_highest = big_endian_ ? k : bytes.size() - 1 - k;
    bits = bits << 8 | static_cast<uint8_t>(bytes[next_highest]);
  }
  return bits;
}

int64_t NpyReader::Signed(uint64_t bits) const {
  const size_t unused = 64 - 8 * item_bytes_;
  return static_cast<int64_t>(bits << unused) >> unused;
}

absl::StatusOr<double> NpyReader::NextNumber() {
  ASSIGN_OR_RETURN(const absl::string_view bytes, NextBytes());
  const uint64_t bits = Bits(bytes);
  if (kind_ == 'u') return static_cast<double>(bits);
  if (kind_ == 'i') return static_cast<double>(Signed(bits));
  if (item_bytes_ == sizeof(double)) return std::bit_cast<double>(bits);
  if (item_bytes_ == sizeof(float))
    return std::bit_cast<float>(static_cast<uint32_t>(bits));
  return FromHalf(static_cast<uint16_t>(bits));
}

absl::StatusOr<std::string> NpyReader::NextText() {
  ASSIGN_OR_RETURN(const absl::string_view bytes, NextBytes());
  if (kind_ == 'f')
    return Invalid("ids must be strings or integers, not floats");
  if (kind_ == 'u') return absl::StrCat(Bits(bytes));
  if (kind_ == 'i') return absl::StrCat(Signed(Bits(bytes)));
  std::string text;
  if (kind_ == 'S') {
    text = std::string(bytes);
  } else {
    icu::UnicodeString characters;
    for (size_t k = 0; k < bytes.size(); k += kCharacterBytes)
      characters.append(
          static_cast<UChar32>(Bits(bytes.substr(k, kCharacterBytes))));
    characters.toUTF8String(text);
  }
  // Strings are padded with zeros to the same length.
  text.erase(text.find_last_not_of('\0') + 1);
  return text;
}

absl::Status NpyReader::Finish() {
  return input_->Peek().empty()
             ? input_->status()
             : Invalid("an array has more data than its shape says");
}

std::string NpyMatrixHeader(int64_t rows, int64_t columns) {
  constexpr size_t kTextBytes = 118;  // Puts the data at byte 128.
  std::string text = absl::StrFormat(
      "{'descr': '<f8', 'fortran_order': False, 'shape': (%d, %d), }", rows,
      columns);
  text.resize(kTextBytes - 1, ' ');
  return absl::StrCat(kMagic, std::string{1, 0, kTextBytes, 0}, text, "\n");
}

}  // namespace barrow
