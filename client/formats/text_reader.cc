#include "client/formats/text_reader.h"

#include <optional>
#include <utility>

#include "absl/strings/ascii.h"
#include "base/status.h"
#include "base/text.h"
#include "client/formats/encoding.h"

namespace barrow {
namespace {

absl::StatusOr<v1::Record> RecordOfLine(const std::string& text,
                                        const ReadOptions& options) {
  if (text.size() > options.most_bytes) return TooLong(options);
  if (IsUndecodable(text)) return UndecodableError();
  v1::Record record;
  record.set_text(text);
  return record;
}

}  // namespace

absl::Status CheckNameIsId(const std::string& name) {
  if (!name.empty() && IsUtf8(name)) return absl::OkStatus();
  return Invalid("its name is not valid UTF-8, so it cannot be an id");
}

absl::Status ReadDocument(Input& input, const std::string& file,
                          const std::string& id, const ReadOptions& options,
                          RecordSink& sink) {
  RETURN_IF_ERROR(CheckNameIsId(id));
  const absl::string_view text = input.Take(options.most_bytes + 1);
  RETURN_IF_ERROR(input.status());
  if (text.size() > options.most_bytes) return TooLong(options);
  if (const std::optional<int64_t> line = FirstUndecodableLine(text))
    return sink.Reject({file, *line}, UndecodableError());
  v1::Record record;
  record.set_id(id);
  record.set_text(std::string(text));
  return sink.Take({file, 1}, std::move(record));
}

absl::Status ReadLines(Input& input, const std::string& file,
                       const ReadOptions& options, RecordSink& sink) {
  std::string text;
  for (int64_t line = 1; input.ReadLine(text, options.most_bytes); ++line) {
    if (absl::StripAsciiWhitespace(text).empty()) continue;
    RETURN_IF_ERROR(sink.Offer({file, line}, RecordOfLine(text, options)));
  }
  return input.status();
}

}  // namespace barrow
