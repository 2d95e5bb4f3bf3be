#include "client/formats/load_report.h"

#include <algorithm>

#include "absl/strings/str_format.h"
#include "base/text.h"

namespace barrow {

void LoadReport::AddBatch(const v1::UpsertResponse& response) {
  stored_ += response.stored();
  empty_ += response.empty();
  passages_ += response.passages();
  embedded_ += response.embedded();
  truncated_ += response.truncated();
  unknown_count_ += response.unknown_count();
  if (unknown_words_.empty()) unknown_words_ = response.unknown_terms();
}

std::vector<std::string> LoadReport::Warnings() const {
  std::vector<std::string> lines = repeated_.Warnings();
  if (unknown_count_ > 0) {
    lines.push_back(absl::StrFormat("dropped %s with no vector, such as %s",
                                    Counted(unknown_count_, "unknown word"),
                                    QuotedList(unknown_words_)));
  }
  if (const auto warning =
          TruncationWarning(embedded_, truncated_, passages_ > 0))
    lines.push_back(*warning);
  if (empty_ > 0) {
    lines.push_back(absl::StrFormat(
        "stored %s with no usable term, which no search can find",
        Counted(empty_, "document")));
  }
  return lines;
}

JsonObject LoadReport::Json(int64_t failed) const {
  return JsonObject()
      .Integer("loaded", stored_)
      .Integer("failed", failed)
      .Integer("empty", empty_);
}

std::optional<std::string> TruncationWarning(int64_t embedded,
                                             int64_t truncated,
                                             bool has_passages) {
  // Now and then a passage of code or numbers has too many tokens.
  if (truncated <= (has_passages ? embedded / 2 : 0)) return std::nullopt;
  return absl::StrFormat(
      "the model read only the beginning of %s; to embed all of the text, "
      "make the collection with %s",
      Counted(truncated, has_passages ? "long passage" : "long record"),
      has_passages ? "fewer words in --passages" : "--passages");
}

std::vector<std::string> SkippedWordWarnings(
    const v1::CreateCollectionResponse& response) {
  std::vector<std::string> lines;
  if (response.repeated_words() > 0) {
    lines.push_back(
        absl::StrFormat("skipped %s; each word keeps its first vector",
                        Counted(response.repeated_words(), "duplicate word")));
  }
  if (response.zero_vectors() > 0) {
    lines.push_back(absl::StrFormat(
        "skipped %s with a zero vector, which --norm unit cannot rescale",
        Counted(response.zero_vectors(), "word")));
  }
  return lines;
}

std::string QuotedList(const Strings& words) {
  // These keep the list to one line.
  constexpr int kListedWords = 5;
  constexpr size_t kListedWordBytes = 32;
  std::string list;
  for (int k = 0; k < std::min(words.size(), kListedWords); ++k) {
    if (k > 0) list += ", ";
    list += Quoted(words[k], kListedWordBytes);
  }
  if (words.size() > kListedWords) list += " and more";
  return list;
}

}  // namespace barrow
