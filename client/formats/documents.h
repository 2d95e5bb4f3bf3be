#ifndef BARROW_CLIENT_FORMATS_DOCUMENTS_H_
#define BARROW_CLIENT_FORMATS_DOCUMENTS_H_

#include <cstdint>
#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "barrow/v1/record.pb.h"
#include "client/formats/child_process.h"
#include "client/formats/input.h"
#include "client/formats/reading.h"

// Takes the title, the text and the sections out of documents. Each format is
// one file, and one row in the table of documents.cc.

namespace barrow {

// Raise it when a file would give another record, so that sync reads it again.
inline constexpr int kExtractionVersion = 1;

struct DocumentFormat;

// By the file's name, or else by its first bytes, which it does not consume.
// Null if it is no document.
const DocumentFormat* FindDocumentFormat(absl::string_view name, Input& input);

// Reads all of `input` as one record, which has no id yet. The parser runs in a
// process of its own, so that no file can crash or hang the command. `file` is
// for warnings.
absl::StatusOr<v1::Record> ExtractDocument(const DocumentFormat& format,
                                           Input& input,
                                           const std::string& file,
                                           const ReadOptions& options,
                                           RecordSink& sink);

// The parsers themselves, with no limit on time or memory. Text is UTF-8.

absl::StatusOr<v1::Record> ExtractHtml(absl::string_view text);
absl::StatusOr<v1::Record> ExtractMarkdown(absl::string_view text);
absl::StatusOr<v1::Record> ExtractDocx(absl::string_view bytes);
// From what RunPdfToText() returns.
absl::StatusOr<v1::Record> ExtractPdfText(absl::string_view text);

// Calls `warn` if some of the text may be missing.
absl::StatusOr<std::string> RunPdfToText(
    absl::string_view bytes, const ChildLimits& limits,
    absl::FunctionRef<void(const std::string&)> warn);

// For HTML that was made from Markdown. A heading with no id gets the anchor
// that GitHub would give it, and `title`, unless it is empty, is the title.
absl::StatusOr<v1::Record> ExtractRenderedMarkdown(absl::string_view html,
                                                   absl::string_view title);

// The encoding that the start of an HTML file declares, or "".
std::string DeclaredEncoding(absl::string_view bytes);

}  // namespace barrow

#endif  // BARROW_CLIENT_FORMATS_DOCUMENTS_H_
