#include "server/rpc/reply_fields.h"

#include <algorithm>
#include <cstdint>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "base/text.h"

namespace barrow {
namespace {

constexpr size_t kSnippetBytes = 240;

}  // namespace

v1::Accuracy AccuracyOf(Guarantee guarantee) {
  switch (guarantee) {
    case Guarantee::kExact:
      return v1::EXACT;
    case Guarantee::kLower:
      return v1::LOWER;
    case Guarantee::kUpper:
      return v1::UPPER;
    default:
      return v1::ESTIMATE;
  }
}

v1::HybridParts PartsOf(const BlendParts& parts) {
  v1::HybridParts message;
  message.set_words(parts.words);
  if (parts.dense.has_value()) message.set_dense(*parts.dense);
  message.set_dense_weight(parts.dense_weight);
  return message;
}

void SetProgress(size_t done, size_t total, v1::Progress& progress) {
  progress.set_done(static_cast<int64_t>(done));
  progress.set_total(static_cast<int64_t>(total));
}

void AddFlows(std::span<const ExplainedFlow> flows,
              google::protobuf::RepeatedPtrField<v1::Flow>& out) {
  for (const ExplainedFlow& flow : flows) {
    v1::Flow& message = *out.Add();
    if (const auto* word = std::get_if<std::string>(&flow.from))
      message.set_from_word(*word);
    if (const auto* position = std::get_if<int>(&flow.from))
      message.set_from_position(*position);
    if (const auto* word = std::get_if<std::string>(&flow.to))
      message.set_to_word(*word);
    if (const auto* position = std::get_if<int>(&flow.to))
      message.set_to_position(*position);
    message.set_mass(flow.mass);
    message.set_cost(flow.cost);
  }
}

void AddStrings(std::span<const std::string> strings,
                google::protobuf::RepeatedPtrField<std::string>& out) {
  out.Add(strings.begin(), strings.end());
}

std::string SnippetOf(const v1::Record& record, const std::string& text) {
  const auto start = [](const std::string& whole) {
    return Utf8Prefix(absl::StripAsciiWhitespace(whole), 4 * kSnippetBytes);
  };
  std::string snippet = absl::StrCat(
      start(record.title()), record.title().empty() || text.empty() ? "" : ": ",
      start(text));
  if (snippet.empty()) {
    for (const std::string& term : record.terms().values()) {
      if (snippet.size() < kSnippetBytes)
        absl::StrAppend(&snippet, start(term), " ");
    }
  }
  std::ranges::replace_if(snippet, absl::ascii_isspace, ' ');
  absl::RemoveExtraAsciiWhitespace(&snippet);
  return std::string(Utf8Prefix(snippet, kSnippetBytes));
}

}  // namespace barrow
