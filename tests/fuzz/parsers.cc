#include "tests/fuzz/parsers.h"

#include <cstdlib>

#include "absl/strings/str_split.h"
#include "base/text.h"
#include "base/unicode.h"
#include "client/formats/documents.h"
#include "client/formats/embeddings.h"
#include "client/formats/json_reader.h"
#include "client/formats/json_record.h"
#include "client/formats/json_writer.h"
#include "client/formats/npy.h"
#include "client/formats/record_reader.h"
#include "index/search/cascade.h"
#include "index/search/filter.h"
#include "index/segment/segment_builder.h"
#include "server/http/api/router.h"
#include "server/store/backup.h"
#include "tests/fuzz/model_parsers.h"

namespace barrow {
namespace {

void Require(bool condition) {
  if (!condition) std::abort();
}

// One string of invalid UTF-8 would spoil a whole batch.
class CheckingSink final : public RecordSink {
 public:
  absl::Status Take(const Place& /*place*/, v1::Record record) override {
    Require(v1::Record().ParseFromString(record.SerializeAsString()) &&
            IsUtf8(JsonOf(record)));
    ++taken;
    return absl::OkStatus();
  }
  absl::Status Reject(const Place& /*place*/,
                      const absl::Status& cause) override {
    Require(!cause.message().empty());
    ++rejected;
    return absl::OkStatus();
  }
  void Warn(const std::string& /*message*/) override {}

  int taken = 0;
  int rejected = 0;
};

bool Records(absl::string_view bytes, const char* name) {
  // A bomb is refused after a mebibyte, to keep each run short.
  Meter meter{.expanded = int64_t{255} << 20};
  CheckingSink sink;
  Require(ReadRecords(Input::OfText(std::string(bytes)), name, {}, meter, sink)
              .ok());
  return sink.taken > 0 && sink.rejected == 0;
}

bool Json(absl::string_view bytes) {
  std::string text(bytes), id;
  v1::DistanceRequest request;
  return JsonParser().Pair(text, request, id).ok() || Records(bytes, "x.jsonl");
}

// The server refuses sections that are out of order or outside the text.
bool IsSoundDocument(const absl::StatusOr<v1::Record>& record) {
  if (!record.ok()) return false;
  Require(v1::Record().ParseFromString(record->SerializeAsString()));
  const auto length =
      static_cast<int64_t>(analysis::CountCharacters(record->text()));
  int64_t previous = -1;
  for (const v1::Section& section : record->sections()) {
    Require(previous < section.start() && section.start() < length);
    previous = section.start();
  }
  return true;
}

bool Docx(absl::string_view bytes) {
  return IsSoundDocument(ExtractDocx(bytes));
}

bool Html(absl::string_view bytes) {
  DeclaredEncoding(bytes);
  return IsUtf8(bytes) && IsSoundDocument(ExtractHtml(bytes));
}

bool Markdown(absl::string_view bytes) {
  return IsUtf8(bytes) && IsSoundDocument(ExtractMarkdown(bytes));
}

bool PdfText(absl::string_view bytes) {
  return IsSoundDocument(ExtractPdfText(bytes));
}

bool Npy(absl::string_view bytes) {
  absl::StatusOr<NpyReader> reader =
      NpyReader::Open(Input::OfText(std::string(bytes)));
  while (reader.ok() && (reader->numbers() ? reader->NextNumber().ok()
                                           : reader->NextText().ok())) {
  }
  return reader.ok();
}

bool Vectors(absl::string_view bytes) {
  Meter meter{.expanded = int64_t{255} << 20};
  const auto reader =
      EmbeddingsReader::Open(Input::OfText(std::string(bytes)), "x", meter);
  absl::StatusOr<bool> more =
      reader.ok() ? absl::StatusOr<bool>(true) : reader.status();
  while (more.value_or(false)) {
    v1::Embeddings batch;
    more = (*reader)->Next(100, batch);
    Require(batch.words_size() * batch.vectors().dimension() ==
            batch.vectors().values_size());
  }
  return more.ok();
}

// A segment of one document, which has `text` as its id and as a value.
Segments SegmentWith(absl::string_view text) {
  SegmentBuilder builder({});
  builder.Add(
      text, {}, [&](uint32_t document, AttributeColumns::Builder& columns) {
        constexpr AttributeColumns::Field kRoot = AttributeColumns::kRoot;
        columns.Add(document, columns.FieldOf(kRoot, "a"), 1.0L);
        columns.Add(document, columns.FieldOf(kRoot, "b"), text);
        columns.Add(document, columns.FieldOf(kRoot, text), true);
      });
  return builder.Finish();
}

// Filters, times and cascades.
bool Expressions(absl::string_view bytes) {
  const Segments segments = SegmentWith(bytes);
  const absl::StatusOr<Filter> filter = Filter::Parse(bytes);
  if (filter.ok()) {
    Runtime runtime({});
    Job job(runtime);
    Bitmap documents = Bitmap::bitmapOf(1, 0);
    Require(job.Start().ok() &&
            filter->Narrow(*segments[0], documents, job).ok());
  }
  return Cascade::Parse(bytes).ok() || filter.ok();
}

// A line with a method and a target, and then the body.
bool ApiRequest(absl::string_view bytes) {
  const std::pair<std::string, std::string> lines =
      absl::StrSplit(bytes, absl::MaxSplits('\n', 1));
  const std::pair<std::string, std::string> words =
      absl::StrSplit(lines.first, absl::MaxSplits(' ', 1));
  const std::pair<std::string, std::string> target =
      absl::StrSplit(words.second, absl::MaxSplits('?', 1));
  std::string allowed;
  const absl::StatusOr<api::Match> match =
      api::FindRoute({words.first, target.first, {}}, allowed);
  const absl::StatusOr<Parameters> parameters = ParseQuery(target.second);
  if (!match.ok() || !parameters.ok()) return false;
  Require(IsUtf8(match->operands.name) && IsUtf8(match->operands.id));

  const std::unique_ptr<api::Operation> operation = match->route->make();
  api::Options options;
  operation->Declare(options);
  std::string body = lines.second;
  if (match->route->body == api::Route::Body::kOptions)
    return options.ReadBody(body).ok();
  if (!options.ReadParameters(*parameters).ok()) return false;
  const std::unique_ptr<Input> input = Input::OfText(body);
  if (!HasRecordsEnvelope(*input)) return true;
  constexpr size_t kRecordBytes = 100;
  const auto check = [&](int64_t line, std::string& record) {
    Require(line > 0 && !record.empty() && record.size() <= kRecordBytes + 1);
    return absl::OkStatus();
  };
  return SplitRecordsEnvelope(*input, kRecordBytes, check).ok();
}

bool Backup(absl::string_view bytes) {
  BackupReader reader;
  for (size_t at = 0; at < bytes.size(); at += 7) {
    reader.Feed(bytes.substr(at, 7));
    for (auto frame = reader.Next(); !frame.ok() || frame->has_value();
         frame = reader.Next()) {
      if (!frame.ok()) return false;
    }
  }
  return reader.Finish().ok();
}

}  // namespace

const std::map<std::string, bool (*)(absl::string_view)>& Parsers() {
  static const auto* const parsers =
      new std::map<std::string, bool (*)(absl::string_view)>{
          {"api", ApiRequest},
          {"archive",
           [](absl::string_view bytes) { return Records(bytes, "x"); }},
          {"backup", Backup},
          {"csv",
           [](absl::string_view bytes) { return Records(bytes, "x.csv"); }},
          {"docx", Docx},
          {"expressions", Expressions},
          {"html", Html},
          {"json", Json},
          {"markdown", Markdown},
          {"model-settings", ParseModelSettings},
          {"npy", Npy},
          {"pdf-text", PdfText},
          {"tokenizer", ParseTokenizer},
          {"vectors", Vectors}};
  return *parsers;
}

}  // namespace barrow
