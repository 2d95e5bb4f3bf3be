#include "client/formats/encoding.h"

#include <unicode/normalizer2.h>
#include <unicode/ucnv.h>
#include <unicode/unistr.h>

#include <algorithm>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "base/status.h"
#include "base/text.h"

namespace barrow {
namespace {

constexpr absl::string_view kUtf8Mark = "\xef\xbb\xbf";
constexpr size_t kSniffBytes = 256;

std::string WideEncodingOf(absl::string_view start) {
  if (absl::StartsWith(start, {"\xff\xfe\0\0", 4})) return "UTF-32LE";
  if (absl::StartsWith(start, {"\0\0\xfe\xff", 4})) return "UTF-32BE";
  // Without a mark, Latin text has a zero in every other byte.
  start = start.substr(0, kSniffBytes);
  size_t zeros[2] = {};
  for (size_t k = 0; k < start.size(); ++k)
    zeros[k % 2] += start[k] == 0 ? 1 : 0;
  if (absl::StartsWith(start, "\xff\xfe") ||
      (zeros[0] == 0 && zeros[1] > start.size() / 4))
    return "UTF-16LE";
  if (absl::StartsWith(start, "\xfe\xff") ||
      (zeros[1] == 0 && zeros[0] > start.size() / 4))
    return "UTF-16BE";
  return "";
}

class Transcoder {
 public:
  Transcoder(std::unique_ptr<Input> input, std::string encoding,
             UErrorCode& error)
      : input_(std::move(input)),
        encoding_(std::move(encoding)),
        from_(ucnv_open(encoding_.c_str(), &error)),
        to_(ucnv_open("UTF-8", &error)) {
    ucnv_setToUCallBack(from_.getAlias(), UCNV_TO_U_CALLBACK_STOP, nullptr,
                        nullptr, nullptr, &error);
  }

  absl::StatusOr<size_t> Read(char* out, size_t count) {
    char* next = out;
    while (next == out && !ended_) {
      const absl::string_view ahead = input_->Peek();
      RETURN_IF_ERROR(input_->status());
      const char* source = ahead.data();
      UErrorCode error = U_ZERO_ERROR;
      ucnv_convertEx(to_.getAlias(), from_.getAlias(), &next, out + count,
                     &source, ahead.end(), pivot_, &pivot_source_,
                     &pivot_target_, std::end(pivot_), 0,
                     static_cast<UBool>(ahead.empty()), &error);
      input_->Skip(source - ahead.data());
      if (error == U_BUFFER_OVERFLOW_ERROR) break;
      if (U_FAILURE(error) != 0)
        return Invalid("it is not valid %s; name its encoding with --encoding",
                       encoding_);
      ended_ = ahead.empty();
    }
    return next - out;
  }

 private:
  const std::unique_ptr<Input> input_;
  const std::string encoding_;
  icu::LocalUConverterPointer from_, to_;
  UChar pivot_[1024] = {};
  UChar* pivot_source_ = pivot_;
  UChar* pivot_target_ = pivot_;
  bool ended_ = false;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Input>> Decode(std::unique_ptr<Input> input,
                                              const std::string& encoding) {
  if (const std::string name = encoding.empty()
                                   ? WideEncodingOf(input->Peek(kSniffBytes))
                                   : encoding;
      !name.empty()) {
    UErrorCode error = U_ZERO_ERROR;
    const auto transcoder =
        std::make_shared<Transcoder>(std::move(input), name, error);
    if (U_FAILURE(error) != 0)
      return Invalid(
          "unknown encoding %s; try one such as utf-8, gbk or iso-8859-2",
          Quoted(name));
    input = std::make_unique<Input>([transcoder](char* out, size_t count) {
      return transcoder->Read(out, count);
    });
  }
  while (absl::StartsWith(input->Peek(kUtf8Mark.size()), kUtf8Mark))
    input->Skip(kUtf8Mark.size());
  return input;
}

std::string FromWindows1252(absl::string_view text) {
  std::string out;
  return icu::UnicodeString(text.data(), static_cast<int32_t>(text.size()),
                            "windows-1252")
      .toUTF8String(out);
}

std::string Tidy(absl::string_view text) {
  std::string out(text);
  if (!std::ranges::all_of(text, absl::ascii_isascii)) {
    UErrorCode error = U_ZERO_ERROR;
    const icu::Normalizer2* normalizer =
        icu::Normalizer2::getNFKCInstance(error);
    if (normalizer != nullptr)
      normalizer
          ->normalize(icu::UnicodeString::fromUTF8(std::exchange(out, "")),
                      error)
          .toUTF8String(out);
  }
  absl::StripAsciiWhitespace(&out);
  return out;
}

}  // namespace barrow
