// A file gets one ICU converter, and its encoding is chosen once:
//
//  1. It is the one that the user named.
//  2. Or the first bytes show it: a byte-order mark, or the zeros of UTF-16.
//  3. Or the file declares it.
//  4. Or it is UTF-8 or Windows-1252. These agree on ASCII, so ASCII passes
//     through and the choice waits for the first other byte, however late that
//     comes. Nothing is read twice, so this works on a pipe.

#include "client/formats/encoding.h"

#include <simdjson.h>
#include <unicode/ucnv.h>
#include <unicode/unistr.h>
#include <unicode/utf8.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "base/status.h"
#include "base/text.h"

namespace barrow {
namespace {

constexpr absl::string_view kByteOrderMark = "\xef\xbb\xbf";
// Stands for bytes that did not fit. UTF-8 never has it.
constexpr char kUndecodable = '\xff';

// Enough to tell UTF-16 by its zeros.
constexpr size_t kEncodingSniffBytes = 256;
constexpr size_t kChunkBytes = 1 << 14;
// No encoding makes this many UTF-16 units of one byte, so a chunk's text
// always fits, and no surrogate pair is split.
constexpr size_t kUnitsPerByte = 4;
// A converter may hold the start of a character from the chunk before.
constexpr size_t kMostHeldBytes = 32;

// The choice between UTF-8 and Windows-1252 looks no further ahead than this,
constexpr size_t kMostLookaheadBytes = 16 << 20;
// and stops once either leads by more characters than damage would explain.
constexpr int kDecisiveLead = 1000;

// The encoding that the first bytes of a file show, or "".
std::string EncodingShownBy(absl::string_view start) {
  if (absl::StartsWith(start, kByteOrderMark)) return "UTF-8";
  if (absl::StartsWith(start, {"\xff\xfe\0\0", 4})) return "UTF-32LE";
  if (absl::StartsWith(start, {"\0\0\xfe\xff", 4})) return "UTF-32BE";
  if (absl::StartsWith(start, "\xff\xfe")) return "UTF-16LE";
  if (absl::StartsWith(start, "\xfe\xff")) return "UTF-16BE";

  // Without a mark, Latin text in UTF-16 has a zero in every other byte.
  start = start.substr(0, kEncodingSniffBytes);
  size_t zeros[2] = {};  // At even and at odd offsets.
  for (size_t k = 0; k < start.size(); ++k) {
    if (start[k] == 0) ++zeros[k % 2];
  }
  const size_t many = start.size() / 4;
  if (zeros[0] == 0 && zeros[1] > many) return "UTF-16LE";
  if (zeros[1] == 0 && zeros[0] > many) return "UTF-16BE";
  return "";
}

// What browsers take a declared encoding for, or "" to go by the content.
std::string EncodingMeantBy(const std::string& declared) {
  if (declared.empty()) return "";
  UErrorCode error = U_ZERO_ERROR;
  const icu::LocalUConverterPointer converter(
      ucnv_open(declared.c_str(), &error));
  if (U_FAILURE(error) != 0) return "";
  const absl::string_view name = ucnv_getName(converter.getAlias(), &error);
  // A declaration that could be read as ASCII is not in UTF-16, and one of
  // UTF-8 often outlives a save in Windows-1252.
  if (absl::StartsWith(name, "UTF-") || name == "US-ASCII") return "";
  if (name == "ISO-8859-1") return "windows-1252";
  return absl::EqualsIgnoreCase(declared, "gb2312") ? "gb18030" : declared;
}

size_t CountLeadingAscii(absl::string_view bytes) {
  constexpr uint64_t kHighBits = 0x8080808080808080;
  size_t count = 0;
  for (uint64_t word = 0; count + sizeof(word) <= bytes.size();
       count += sizeof(word)) {
    std::memcpy(&word, bytes.data() + count, sizeof(word));
    if ((word & kHighBits) != 0) break;
  }
  while (count < bytes.size() && absl::ascii_isascii(bytes[count])) ++count;
  return count;
}

// Whether at least half of the characters beyond ASCII that lie ahead are
// well-formed UTF-8. Damage to a UTF-8 file spoils few of them, and text in
// Windows-1252 forms one only by chance.
bool IsMostlyUtf8(Input& input) {
  int lead = 0;
  size_t offset = 0;
  while (offset < kMostLookaheadBytes && std::abs(lead) < kDecisiveLead) {
    const absl::string_view ahead =
        input.Peek(offset + U8_MAX_LENGTH).substr(offset);
    if (ahead.empty()) break;
    size_t length = CountLeadingAscii(ahead);
    if (length == 0) {
      const auto* bytes = reinterpret_cast<const uint8_t*>(ahead.data());
      UChar32 character = 0;
      U8_NEXT(bytes, length, ahead.size(), character);
      lead += character < 0 ? -1 : 1;
    }
    offset += length;
  }
  return lead >= 0;
}

// Follows the line number in text whose lines end in LF, CR or both.
class LineCounter {
 public:
  void Pass(absl::string_view text) {
    feeds_ += Count(text, '\n');
    returns_ += Count(text, '\r');
  }
  int64_t line() const { return 1 + std::max(feeds_, returns_); }

 private:
  static int64_t Count(absl::string_view text, char wanted) {
    int64_t count = 0;
    for (size_t at = text.find(wanted); at != absl::string_view::npos;
         at = text.find(wanted, at + 1)) {
      ++count;
    }
    return count;
  }

  int64_t feeds_ = 0;
  int64_t returns_ = 0;
};

class Decoder {
 public:
  Decoder(std::unique_ptr<Input> input, DecodeOptions options)
      : input_(std::move(input)), options_(std::move(options)) {}

  // Opens the converter, unless the choice has to wait.
  absl::Status Start() {
    if (!options_.encoding.empty()) return OpenConverter(options_.encoding);
    std::string shown = EncodingShownBy(input_->Peek(kEncodingSniffBytes));
    if (shown.empty()) shown = EncodingMeantBy(options_.declared);
    return shown.empty() ? absl::OkStatus() : OpenConverter(shown);
  }

  absl::StatusOr<size_t> Read(char* out, size_t count) {
    if (converter_.isNull() != 0) {
      const absl::string_view ahead = input_->Peek().substr(0, count);
      const absl::string_view ascii = ahead.substr(0, CountLeadingAscii(ahead));
      if (ahead.empty()) return input_->Read(out, count);
      if (!ascii.empty()) {
        lines_.Pass(ascii);
        return input_->Read(out, ascii.size());
      }
      RETURN_IF_ERROR(OpenConverter(ChooseEncoding()));
    }
    if (const size_t sound = CountSoundUtf8(count); sound > 0)
      return input_->Read(out, sound);
    while (text_.empty() && !ended_) RETURN_IF_ERROR(ConvertChunk());
    const size_t copied = text_.copy(out, count);
    text_.erase(0, copied);
    return copied;
  }

 private:
  // Requires that the input is at its first byte beyond ASCII.
  std::string ChooseEncoding() {
    if (options_.unicode_only || IsMostlyUtf8(*input_)) return "UTF-8";
    if (options_.warn) {
      options_.warn(lines_.line(),
                    "this is not UTF-8, so it is read as Windows-1252; if that "
                    "is wrong, give --encoding");
    }
    return "windows-1252";
  }

  absl::Status OpenConverter(const std::string& encoding) {
    UErrorCode error = U_ZERO_ERROR;
    converter_.adoptInstead(ucnv_open(encoding.c_str(), &error));
    ucnv_setToUCallBack(converter_.getAlias(), UCNV_TO_U_CALLBACK_STOP, nullptr,
                        nullptr, nullptr, &error);
    if (U_SUCCESS(error) != 0) return absl::OkStatus();
    return Invalid(
        "unknown encoding %s; try one such as utf-8, gbk or iso-8859-2",
        Quoted(encoding));
  }

  // How many of the next `most` bytes the converter would leave as they are.
  // To check UTF-8 is many times faster than to convert it.
  size_t CountSoundUtf8(size_t most) {
    UErrorCode error = U_ZERO_ERROR;
    if (ucnv_getType(converter_.getAlias()) != UCNV_UTF8 || !text_.empty() ||
        ucnv_toUCountPending(converter_.getAlias(), &error) != 0)
      return 0;
    const absl::string_view whole = Utf8Prefix(input_->Peek(most + 1), most);
    if (whole.empty() || !simdjson::validate_utf8(whole.data(), whole.size()))
      return 0;
    return whole.size();
  }

  // Appends the text of the input's next bytes to `text_`.
  absl::Status ConvertChunk() {
    const absl::string_view chunk = input_->Take(kChunkBytes);
    if (chunk.empty()) RETURN_IF_ERROR(input_->status());
    ended_ = chunk.empty();
    units_.resize(kUnitsPerByte * (chunk.size() + kMostHeldBytes));
    const char* source = chunk.data();
    while (true) {
      UChar* target = units_.data();
      UErrorCode error = U_ZERO_ERROR;
      ucnv_toUnicode(converter_.getAlias(), &target, target + units_.size(),
                     &source, chunk.data() + chunk.size(), nullptr,
                     static_cast<UBool>(ended_), &error);
      const auto length = static_cast<int32_t>(target - units_.data());
      icu::UnicodeString(/*isTerminated=*/0, units_.data(), length)
          .toUTF8String(text_);
      if (U_SUCCESS(error) != 0) return absl::OkStatus();
      if (!IsBadInput(error))
        return Invalid("cannot convert it to text: %s", u_errorName(error));
      // The converter has passed over the bad bytes, and can go on.
      text_ += kUndecodable;
    }
  }

  static bool IsBadInput(UErrorCode error) {
    return error == U_ILLEGAL_CHAR_FOUND || error == U_INVALID_CHAR_FOUND ||
           error == U_TRUNCATED_CHAR_FOUND ||
           error == U_ILLEGAL_ESCAPE_SEQUENCE ||
           error == U_UNSUPPORTED_ESCAPE_SEQUENCE;
  }

  const std::unique_ptr<Input> input_;
  const DecodeOptions options_;
  icu::LocalUConverterPointer converter_;  // Null until the choice is made.
  LineCounter lines_;                      // Of the text before the choice.
  std::vector<UChar> units_;
  std::string text_;  // Converted, and not yet read.
  bool ended_ = false;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Input>> Decode(std::unique_ptr<Input> input,
                                              DecodeOptions options) {
  const auto decoder =
      std::make_shared<Decoder>(std::move(input), std::move(options));
  RETURN_IF_ERROR(decoder->Start());
  auto text = std::make_unique<Input>(
      [decoder](char* out, size_t count) { return decoder->Read(out, count); });
  while (absl::StartsWith(text->Peek(kByteOrderMark.size()), kByteOrderMark))
    text->Skip(kByteOrderMark.size());
  return text;
}

bool IsUndecodable(absl::string_view text) {
  return absl::StrContains(text, kUndecodable);
}

std::optional<int64_t> FirstUndecodableLine(absl::string_view text) {
  const size_t mark = text.find(kUndecodable);
  if (mark == absl::string_view::npos) return std::nullopt;
  LineCounter lines;
  lines.Pass(text.substr(0, mark));
  return lines.line();
}

absl::Status UndecodableError() {
  return Invalid(
      "it is not valid in the file's encoding, which is UTF-8 unless "
      "--encoding or the rest of the file says otherwise");
}

void DropByteOrderMark(std::string& line) {
  if (absl::StartsWith(line, kByteOrderMark))
    line.erase(0, kByteOrderMark.size());
}

absl::StatusOr<std::string> DecodeZipName(const std::string& name) {
  if (IsUtf8(name)) return name;
  DecodeOptions options;
  options.encoding = "cp437";
  ASSIGN_OR_RETURN(const std::unique_ptr<Input> text,
                   Decode(Input::OfText(name), std::move(options)));
  return std::string(text->Take(name.size() * U8_MAX_LENGTH));
}

}  // namespace barrow
