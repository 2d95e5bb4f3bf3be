#include "server/http/request.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/match.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "base/status.h"
#include "base/text.h"

namespace barrow {

absl::string_view HttpRequest::Header(const std::string& name) const {
  const auto found = headers.find(name);
  if (found == headers.end()) return "";
  return found->second;
}

bool IsApiRequest(const HttpRequest& request) {
  return request.path == "/api" || absl::StartsWith(request.path, "/api/");
}

absl::StatusOr<std::string> PercentDecoded(absl::string_view text) {
  constexpr size_t kDigits = 2;
  std::string decoded;
  for (size_t at = 0; at < text.size(); ++at) {
    if (text[at] != '%') {
      decoded += text[at];
      continue;
    }
    const absl::string_view digits = text.substr(at + 1, kDigits);
    if (digits.size() < kDigits ||
        !std::ranges::all_of(digits, absl::ascii_isxdigit))
      return Invalid("%s in the URL has a broken escape; write %% as %%25",
                     Quoted(text));
    decoded += absl::HexStringToBytes(digits);
    at += kDigits;
  }
  if (!IsUtf8(decoded))
    return Invalid("%s in the URL is not UTF-8", Quoted(text));
  return decoded;
}

absl::StatusOr<Parameters> ParseQuery(absl::string_view query) {
  const std::string spaced = absl::StrReplaceAll(query, {{"+", " "}});
  Parameters parameters;
  for (const absl::string_view item :
       absl::StrSplit(spaced, '&', absl::SkipEmpty())) {
    const std::pair<absl::string_view, absl::string_view> sides =
        absl::StrSplit(item, absl::MaxSplits('=', 1));
    ASSIGN_OR_RETURN(std::string name, PercentDecoded(sides.first));
    ASSIGN_OR_RETURN(std::string value, PercentDecoded(sides.second));
    parameters.emplace_back(std::move(name), std::move(value));
  }
  return parameters;
}

std::string MediaTypeOf(const HttpRequest& request) {
  const absl::string_view type = request.Header("content-type");
  return absl::AsciiStrToLower(
      absl::StripAsciiWhitespace(type.substr(0, type.find(';'))));
}

absl::Status CheckIsJson(const HttpRequest& request) {
  if (absl::StartsWithIgnoreCase(request.Header("content-type"),
                                 "application/json"))
    return absl::OkStatus();
  return Invalid("send the header Content-Type: application/json");
}

absl::StatusOr<Compression> CompressionOf(const HttpRequest& request) {
  const std::string encoding =
      absl::AsciiStrToLower(request.Header("content-encoding"));
  if (encoding == "gzip" || encoding == "x-gzip" || encoding == "deflate")
    return Compression::kZlib;
  if (encoding == "br") return Compression::kBrotli;
  // Some clients put the character set here.
  if (encoding.empty() || encoding == "identity" || encoding == "utf-8")
    return Compression::kNone;
  return Invalid(
      "the Content-Encoding %s is not supported; use gzip, deflate or br",
      Quoted(encoding));
}

}  // namespace barrow
