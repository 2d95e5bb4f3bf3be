#include <algorithm>
#include <deque>
#include <filesystem>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "base/status.h"
#include "base/text.h"
#include "client/cli/commands.h"
#include "client/cli/files.h"
#include "client/cli/results.h"
#include "client/cli/terminal.h"
#include "client/formats/embeddings.h"
#include "client/formats/json_writer.h"
#include "client/formats/record_reader.h"

namespace barrow {
namespace {

namespace fs = std::filesystem;

// The bytes in a file or below a folder; 0 if that cannot be known.
int64_t BytesAt(const std::string& path) {
  std::error_code error;
  if (fs::is_regular_file(path, error))
    return static_cast<int64_t>(fs::file_size(path, error));
  uintmax_t bytes = 0;
  for (fs::recursive_directory_iterator next(path, error);
       !error && next != fs::recursive_directory_iterator();
       next.increment(error)) {
    if (next->is_regular_file(error)) bytes += next->file_size(error);
  }
  return static_cast<int64_t>(bytes);
}

absl::Status AddStopWords(const std::string& path,
                          v1::Settings::StopWords& list) {
  if (path == "none") return absl::OkStatus();
  ASSIGN_OR_RETURN(const std::string text, ReadSmallFile(path));
  // Snowball's own lists start a comment with a bar.
  for (const absl::string_view line :
       absl::StrSplit(text, absl::ByAnyChar("\r\n"))) {
    for (const absl::string_view word :
         absl::StrSplit(line.substr(0, line.find_first_of("#|")),
                        absl::ByAnyChar(" \t,;"), absl::SkipEmpty()))
      list.add_words(std::string(word));
  }
  return absl::OkStatus();
}

absl::StatusOr<v1::Collection> Create(const Arguments& arguments,
                                      bool allow_existing, Session& session) {
  v1::CreateCollectionRequest request;
  request.set_collection(arguments.collection);
  request.set_allow_existing(allow_existing);
  *request.mutable_settings() = arguments.settings;
  if (!arguments.stopwords.empty())
    RETURN_IF_ERROR(
        AddStopWords(arguments.stopwords,
                     *request.mutable_settings()->mutable_stop_words()));
  if (arguments.embeddings.empty()) {
    ASSIGN_OR_RETURN(const v1::CreateCollectionResponse response,
                     session.client().CreateCollection(request));
    return response.collection();
  }

  const std::string& path = arguments.embeddings;
  Meter meter;
  absl::StatusOr<std::unique_ptr<Input>> input = Input::OpenFile(path, meter);
  RETURN_IF_ERROR(Within(path, input.status()));
  ASSIGN_OR_RETURN(const auto reader,
                   EmbeddingsReader::Open(*std::move(input), path, meter));
  ASSIGN_OR_RETURN(const size_t batch_bytes, session.BatchBytes());
  ProgressBar bar("Importing vectors");
  const int64_t total = BytesAt(path);
  ASSIGN_OR_RETURN(
      const v1::CreateCollectionResponse response,
      session.client().ImportCollection(request, [&](v1::Embeddings& batch) {
        bar.Update(meter.read, total);
        return reader->Next(batch_bytes, batch);
      }));
  std::ranges::for_each(reader->Warnings(), PrintWarning);
  if (response.repeated_words() > 0)
    PrintWarning(absl::StrFormat(
        "%s: skipped %s; each word keeps its first vector", path,
        Counted(response.repeated_words(), "duplicate word")));
  if (response.zero_vectors() > 0)
    PrintWarning(absl::StrFormat(
        "%s: skipped %s with a zero vector, which --norm unit cannot rescale",
        path, Counted(response.zero_vectors(), "word")));
  return response.collection();
}

// Passes records to the server, and reports what becomes of them.
class LoadSink final : public RecordSink {
 public:
  LoadSink(Session& session, const Meter& meter, int64_t total_bytes)
      : session_(session), meter_(meter), total_bytes_(total_bytes) {}

  absl::Status Start(const std::string& collection) {
    ASSIGN_OR_RETURN(
        loader_, session_.client().Load(
                     collection,
                     [this](int64_t first, const v1::UpsertResponse& response) {
                       Acknowledge(first, response);
                     }));
    return absl::OkStatus();
  }

  absl::Status Take(const Place& place, v1::Record record) override {
    places_.push_back(place);
    return loader_->Add(std::move(record));
  }

  absl::Status Reject(const Place& place, const absl::Status& cause) override {
    ++session_.failed;
    PrintNote(absl::StrCat(place.ToString(), ": ", cause.message()));
    return absl::OkStatus();
  }

  void Warn(const std::string& message) override { PrintWarning(message); }

  absl::Status Finish() {
    ProgressBar("Indexing").Update(0, 0);
    RETURN_IF_ERROR(loader_->Finish());
    if (unknown_count_ > 0) {
      PrintWarning(absl::StrFormat("dropped %s with no vector, such as %s",
                                   Counted(unknown_count_, "unknown word"),
                                   QuotedList(unknown_)));
    }
    if (empty_ > 0)
      PrintWarning(absl::StrFormat(
          "stored %s with no usable term, which no search can find",
          Counted(empty_, "document")));
    return absl::OkStatus();
  }

  int64_t empty() const { return empty_; }

 private:
  void Acknowledge(int64_t first, const v1::UpsertResponse& response) {
    for (; first_place_ < first; ++first_place_) places_.pop_front();
    for (const v1::Failure& failure : response.failures())
      Reject(places_.at(failure.index()), StatusOf(failure)).IgnoreError();
    session_.done += response.stored();
    empty_ += response.empty();
    unknown_count_ += response.unknown_count();
    if (unknown_.empty()) unknown_ = response.unknown_terms();
    bar_.Update(meter_.read, total_bytes_,
                absl::StrCat(session_.done, " records"));
  }

  Session& session_;
  const Meter& meter_;
  const int64_t total_bytes_;
  ProgressBar bar_{"Loading"};
  std::deque<Place> places_;  // Of the records from number `first_place_` on.
  int64_t first_place_ = 0;
  int64_t empty_ = 0;
  int64_t unknown_count_ = 0;
  google::protobuf::RepeatedPtrField<std::string> unknown_;
  std::unique_ptr<Loader> loader_;
};

}  // namespace

absl::Status CreateCommand(const Arguments& arguments, Session& session) {
  ASSIGN_OR_RETURN(const v1::Collection collection,
                   Create(arguments, false, session));
  PrintLine(arguments.json ? JsonOf(collection)
                           : "Created " + Quoted(collection.name(), 255) + ".");
  return absl::OkStatus();
}

absl::Status LoadCommand(const Arguments& arguments, Session& session) {
  int64_t total_bytes = 0;
  for (const std::string& path : arguments.operands) {
    if (std::error_code error; path != "-" && !fs::exists(path, error))
      return Error(absl::StatusCode::kNotFound,
                   "%s: there is no such file or folder",
                   Utf8Prefix(path, 200));
    total_bytes += BytesAt(path);
  }
  RETURN_IF_ERROR(Create(arguments, true, session).status());
  Meter meter;
  LoadSink sink(session, meter, total_bytes);
  RETURN_IF_ERROR(sink.Start(arguments.collection));
  absl::Status status;
  for (const std::string& path : arguments.operands) {
    if (status.ok()) status = ReadRecords(path, arguments.reading, meter, sink);
  }
  if (status.ok()) status = sink.Finish();
  if (!status.ok())
    return Error(status.code(),
                 "%s (%s stored; it is safe to run the load again)",
                 status.message(), Counted(session.done, "record"));
  PrintLine(arguments.json
                ? JsonObject()
                      .Integer("loaded", session.done)
                      .Integer("failed", session.failed)
                      .Integer("empty", sink.empty())
                      .str()
                : absl::StrFormat(
                      "Loaded %s into %s%s.", Counted(session.done, "record"),
                      Quoted(arguments.collection, 255),
                      session.failed > 0
                          ? absl::StrCat("; ", session.failed, " failed")
                          : ""));
  return absl::OkStatus();
}

}  // namespace barrow
