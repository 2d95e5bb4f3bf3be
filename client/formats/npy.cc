#include "client/formats/npy.h"

#include <unicode/unistr.h>

#include <algorithm>
#include <bit>
#include <cmath>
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

double FromHalf(uint64_t bits) {
  const int exponent = static_cast<int>(bits >> 10 & 31);
  const auto mantissa = static_cast<double>(bits & 1023);
  const double magnitude =
      exponent == 31 ? (mantissa == 0 ? HUGE_VAL : NAN)
                     : std::ldexp(exponent == 0 ? mantissa : 1024 + mantissa,
                                  std::max(exponent, 1) - 25);
  return (bits & 0x8000) != 0 ? -magnitude : magnitude;
}

}  // namespace

absl::StatusOr<NpyReader> NpyReader::Open(std::unique_ptr<Input> input) {
  NpyReader reader;
  reader.input_ = std::move(input);
  const std::string start(reader.input_->Take(kMagic.size() + 2));
  RETURN_IF_ERROR(reader.input_->status());
  if (start.size() < kMagic.size() + 2 || !absl::StartsWith(start, kMagic))
    return Invalid("it is not a NumPy array");
  const uint64_t length =
      reader.Bits(reader.input_->Take(start[kMagic.size()] == 1 ? 2 : 4));
  const std::string header(
      reader.input_->Take(std::min(length, kLongestHeader)));

  static const LazyRE2 kType = {R"('descr': *'([<>|=])([fiuUS])(\d{1,5})')"};
  static const LazyRE2 kShape = {R"('shape': *\(([\d, ]*)\))"};
  std::string order, kind, extents;
  if (absl::StrContains(header, "|O"))
    return Invalid(
        "it holds pickled Python objects; save an array of numbers or of str "
        "instead");
  if (!RE2::PartialMatch(header, *kType, &order, &kind, &reader.item_bytes_) ||
      !RE2::PartialMatch(header, *kShape, &extents))
    return Invalid("its elements are neither numbers nor strings");
  reader.big_endian_ = order == ">";
  reader.kind_ = kind[0];
  if (reader.kind_ == 'U') reader.item_bytes_ *= 4;
  if (reader.item_bytes_ == 0 ||
      (reader.numbers() &&
       (!std::has_single_bit(reader.item_bytes_) || reader.item_bytes_ > 8 ||
        (kind == "f" && reader.item_bytes_ == 1)))) {
    return Invalid("its elements have %d bytes, which is not supported",
                   reader.item_bytes_);
  }
  for (const absl::string_view extent :
       absl::StrSplit(extents, ',', absl::SkipWhitespace())) {
    if (!absl::SimpleAtoi(extent, &reader.shape_.emplace_back()) ||
        reader.shape_.back() > kLargestExtent)
      return Invalid("its shape is not valid");
  }
  if (absl::StrContains(header, "'fortran_order': True") &&
      reader.shape_.size() == 2)
    RETURN_IF_ERROR(reader.Transpose());
  return reader;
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
  if (stored.size() < rows * columns * item_bytes_)
    return input_->status().ok() ? Invalid("an array is cut short")
                                 : input_->status();
  std::string turned(stored.size(), '\0');
  for (size_t k = 0; k < rows * columns; ++k)
    stored.copy(&turned[(k % rows * columns + k / rows) * item_bytes_],
                item_bytes_, k * item_bytes_);
  RETURN_IF_ERROR(Finish());
  input_ = Input::OfText(std::move(turned));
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
  for (size_t k = 0; k < bytes.size(); ++k)
    bits = bits << 8 |
           static_cast<uint8_t>(bytes[big_endian_ ? k : bytes.size() - 1 - k]);
  return bits;
}

int64_t NpyReader::Signed(uint64_t bits) const {
  const size_t unused = 64 - 8 * item_bytes_;
  return static_cast<int64_t>(bits << unused) >> unused;
}

absl::StatusOr<double> NpyReader::NextNumber() {
  ASSIGN_OR_RETURN(const absl::string_view bytes, NextBytes());
  const uint64_t bits = Bits(bytes);
  if (kind_ != 'f')
    return kind_ == 'u' ? static_cast<double>(bits)
                        : static_cast<double>(Signed(bits));
  if (item_bytes_ == 2) return FromHalf(bits);
  return item_bytes_ == 4 ? std::bit_cast<float>(static_cast<uint32_t>(bits))
                          : std::bit_cast<double>(bits);
}

absl::StatusOr<std::string> NpyReader::NextText() {
  ASSIGN_OR_RETURN(const absl::string_view bytes, NextBytes());
  if (kind_ == 'f')
    return Invalid("ids must be strings or integers, not floats");
  if (integers())
    return kind_ == 'u' ? absl::StrCat(Bits(bytes))
                        : absl::StrCat(Signed(Bits(bytes)));
  std::string text(kind_ == 'S' ? bytes : "");
  icu::UnicodeString wide;
  for (size_t k = 0; kind_ == 'U' && k < bytes.size(); k += 4)
    wide.append(static_cast<UChar32>(Bits(bytes.substr(k, 4))));
  wide.toUTF8String(text);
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
