#include "server/collections/inheritance.h"

#include <cstring>
#include <memory>
#include <utility>
#include <vector>

#include "absl/strings/match.h"
#include "base/status.h"
#include "server/collections/creation.h"
#include "server/collections/lineage.h"
#include "server/collections/settings.h"
#include "server/log.h"
#include "server/store/keys.h"

namespace barrow {
namespace {

constexpr size_t kImportBytes = 2 << 20;

bool RescalesImports(const v1::Settings& settings) {
  return settings.norm() != v1::Settings::NONE;
}

absl::Status DescribeDenseSource(const State& source, const v1::Settings& named,
                                 ModelShelf& models,
                                 stored::Definition& definition) {
  const stored::Definition& original = source.schema->definition;
  // The model itself is needed only once there is a new text to embed.
  if (source.schema->has_model() && !named.has_model() &&
      !definition.settings().has_dense_field()) {
    definition.set_model_fingerprint(original.model_fingerprint());
    definition.set_model_dimension(original.model_dimension());
    return absl::OkStatus();
  }
  absl::Status status = RecordDenseSource(models, definition);
  if (!absl::IsInvalidArgument(status)) return status;
  return Invalid("%s (a copy inherits each setting that is not given as none)",
                 status.message());
}

// Adds the vectors from the key `from` on, and moves it past them.
absl::Status ReadImport(const State& source, bool rescale, std::string& from,
                        stored::Mutation::Import& import) {
  std::vector<float> vector(source.schema->definition.dimension());
  import.mutable_vectors()->set_dimension(static_cast<int>(vector.size()));
  size_t bytes = 0;
  const auto add = [&](absl::string_view key,
                       absl::string_view value) -> absl::StatusOr<bool> {
    if (value.size() != vector.size() * sizeof(float))
      return Damaged("stored data is damaged: a vector has the wrong size");
    from = std::string(key) + '\0';
    std::memcpy(vector.data(), value.data(), value.size());
    if (rescale && !Normalize(vector)) return true;
    import.add_words(std::string(key.substr(1)));
    import.mutable_vectors()->mutable_values()->Add(vector.begin(),
                                                    vector.end());
    bytes += key.size() + value.size();
    return bytes < kImportBytes;
  };
  return source.store.view().Scan(keys::kEmbeddings, std::string(from), add);
}

absl::Status CopyImports(const State& source, NewCollection& copy,
                         stored::Definition& definition,
                         const std::function<bool()>& cancelled) {
  const stored::Definition& original = source.schema->definition;
  const bool were_rescaled = RescalesImports(original.settings());
  if (were_rescaled && !RescalesImports(definition.settings())) {
    return Invalid(
        "the source's vectors were rescaled when they were imported, so --norm "
        "none needs their file again; give --embeddings");
  }
  const bool rescale = !were_rescaled && RescalesImports(definition.settings());
  for (std::string from;;) {
    if (cancelled && cancelled())
      return absl::CancelledError("the request was cancelled");
    stored::Mutation mutation;
    RETURN_IF_ERROR(
        ReadImport(source, rescale, from, *mutation.mutable_import()));
    const int words = mutation.import().words_size();
    if (words == 0) break;
    definition.set_embeddings(definition.embeddings() + words);
    RETURN_IF_ERROR(copy.Append(std::move(mutation)));
  }
  if (definition.embeddings() == 0)
    return Invalid("all vectors are zero, so --norm unit leaves none");
  definition.set_dimension(original.dimension());
  definition.set_fingerprint(original.fingerprint());
  definition.set_mean_length(rescale ? 1 : original.mean_length());
  return absl::OkStatus();
}

}  // namespace

v1::Settings InheritSettings(const State& source, const v1::Settings& named) {
  v1::Settings settings = source.schema->settings();
  if (source.head.rescale_free_vectors()) settings.set_norm(v1::Settings::UNIT);
  if (source.head.keep_lengths()) settings.set_norm(v1::Settings::NONE);
  // Merging would join the two lists.
  if (named.has_stop_words()) settings.clear_stop_words();
  if (named.has_model() && (named.model().empty() ||
                            absl::EqualsIgnoreCase(named.model(), "none"))) {
    settings.clear_query_prefix();
    settings.clear_document_prefix();
  }
  settings.MergeFrom(named);
  return settings;
}

absl::Status CreateCopy(Catalog& catalog, const Collection& source,
                        const std::string& name, const v1::Settings& named,
                        const std::function<bool()>& cancelled) {
  RETURN_IF_ERROR(catalog.CheckCanAdd(name));
  const std::shared_ptr<const State> state = source.state();
  stored::Mutation mutation;
  stored::Definition& definition =
      *mutation.mutable_define()->mutable_definition();
  definition.set_name(name);
  RecordAnalysis(definition);
  ASSIGN_OR_RETURN(*definition.mutable_settings(),
                   WithDefaults(InheritSettings(*state, named)));
  RETURN_IF_ERROR(DescribeDenseSource(*state, named, catalog.resources().models,
                                      definition));
  ASSIGN_OR_RETURN(const std::unique_ptr<NewCollection> copy,
                   NewCollection::Begin(catalog, name));
  if (state->schema->imported()) {
    RETURN_IF_ERROR(CopyImports(*state, *copy, definition, cancelled));
    mutation.mutable_define()->set_kind(v1::Collection::IMPORTED);
  }
  *mutation.mutable_copy()->mutable_lineage() =
      LineageOfCopy(*state, source.instance(), /*complete=*/false);
  RETURN_IF_ERROR(copy->Append(std::move(mutation)));
  Log(Severity::kInfo, "created", {{"collection", name}});
  return absl::OkStatus();
}

}  // namespace barrow
