#include "client/cli/creation.h"

#include <memory>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "base/status.h"
#include "base/text.h"
#include "client/cli/files.h"
#include "client/cli/input_size.h"
#include "client/cli/models.h"
#include "client/cli/progress_bar.h"
#include "client/cli/results.h"
#include "client/cli/terminal.h"
#include "client/formats/embeddings.h"
#include "client/formats/load_report.h"

namespace barrow {
namespace {

absl::StatusOr<v1::Settings::StopWords> ReadStopWords(const std::string& path) {
  v1::Settings::StopWords list;
  if (path == "none") return list;
  ASSIGN_OR_RETURN(const std::string text, ReadSmallFile(path));
  for (const absl::string_view line :
       absl::StrSplit(text, absl::ByAnyChar("\r\n"))) {
    // Snowball's own lists start a comment with a bar.
    const absl::string_view words = line.substr(0, line.find_first_of("#|"));
    for (const absl::string_view word :
         absl::StrSplit(words, absl::ByAnyChar(" \t,;"), absl::SkipEmpty())) {
      list.add_words(std::string(word));
    }
  }
  return list;
}

absl::StatusOr<v1::CreateCollectionResponse> ImportVectors(
    const Session& session, const v1::CreateCollectionRequest& request,
    const std::string& path) {
  Meter meter;
  absl::StatusOr<std::unique_ptr<Input>> input = Input::OpenFile(path, meter);
  RETURN_IF_ERROR(Within(path, input.status()));
  ASSIGN_OR_RETURN(const auto reader,
                   EmbeddingsReader::Open(*std::move(input), path, meter));
  ASSIGN_OR_RETURN(const size_t batch_bytes, session.BatchBytes());

  ProgressBar bar("Importing vectors");
  const int64_t total_bytes = BytesAt(path);
  const auto next_batch = [&](v1::Embeddings& batch) {
    bar.Update(meter.read, total_bytes);
    return reader->Next(batch_bytes, batch);
  };
  ASSIGN_OR_RETURN(v1::CreateCollectionResponse response,
                   session.client().ImportCollection(request, next_batch));
  for (const std::string& warning : reader->Warnings()) PrintWarning(warning);
  for (const std::string& warning : SkippedWordWarnings(response))
    PrintWarning(absl::StrCat(path, ": ", warning));
  return response;
}

}  // namespace

absl::StatusOr<v1::Settings> ReadSettings(const Session& session,
                                          const SettingsOptions& options) {
  v1::Settings settings = options.settings;
  if (session.embedded() && settings.has_model()) {
    settings.set_model(LastingModelName(settings.model()));
  }
  if (!options.stopwords.empty()) {
    ASSIGN_OR_RETURN(*settings.mutable_stop_words(),
                     ReadStopWords(options.stopwords));
  }
  return settings;
}

absl::StatusOr<v1::CreateCollectionResponse> CreateCollection(
    const Session& session, const std::string& name,
    const SettingsOptions& options, bool allow_existing,
    const std::string& copy_of) {
  v1::CreateCollectionRequest request;
  request.set_collection(name);
  request.set_allow_existing(allow_existing);
  request.set_copy_of(copy_of);
  ASSIGN_OR_RETURN(*request.mutable_settings(), ReadSettings(session, options));
  if (options.embeddings.empty()) {
    return session.client().CreateCollection(request);
  }
  return ImportVectors(session, request, options.embeddings);
}

void TakeBack(const Session& session, const v1::Collection& collection) {
  const absl::Status status = session.client().DropUnusedCollection(
      collection.name(), collection.instance());
  const std::string name = QuotedName(collection.name());
  if (status.ok()) {
    PrintNote(absl::StrFormat(
        "No record was stored, so the collection %s was not kept.", name));
  } else if (!absl::IsFailedPrecondition(status) && !absl::IsNotFound(status)) {
    PrintWarning(absl::StrFormat("the empty collection %s may be left: %s",
                                 name, status.message()));
  }
}

}  // namespace barrow
