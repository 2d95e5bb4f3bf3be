#include "server/collections/creation.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>
#include <vector>

#include "absl/hash/hash.h"
#include "base/status.h"
#include "base/text.h"
#include "server/collections/inheritance.h"
#include "server/collections/lineage.h"
#include "server/collections/settings.h"
#include "server/log.h"

namespace barrow {
namespace {

// The default norm depends on the kind, so until then either may be given.
bool NormIsOpen(const State& state) {
  return state.head.kind() == v1::Collection::KIND_UNSPECIFIED &&
         state.schema->settings().norm() == v1::Settings::NORM_UNSPECIFIED &&
         !state.head.rescale_free_vectors() && !state.head.keep_lengths();
}

}  // namespace

NewCollection::NewCollection(Catalog& catalog,
                             std::unique_ptr<CollectionStore> store)
    : catalog_(catalog),
      store_(std::move(store)),
      log_(catalog.resources().open_log(*store_)) {}

absl::StatusOr<std::unique_ptr<NewCollection>> NewCollection::Begin(
    Catalog& catalog, const std::string& name) {
  Resources& resources = catalog.resources();
  RETURN_IF_ERROR(resources.folder.CheckRoom(resources.limits.free_disk_bytes));
  ASSIGN_OR_RETURN(std::unique_ptr<CollectionStore> store,
                   CollectionStore::Create(resources.folder, name));
  return std::unique_ptr<NewCollection>(
      new NewCollection(catalog, std::move(store)));
}

absl::Status NewCollection::Append(stored::Mutation mutation) {
  Resources& resources = catalog_.resources();
  RETURN_IF_ERROR(resources.folder.CheckRoom(resources.limits.free_disk_bytes));
  mutation.set_version(kMutationVersion);
  if (mutation.has_define() && mutation.define().definition().identity() == 0) {
    std::random_device random;
    mutation.mutable_define()->mutable_definition()->set_identity(
        std::uniform_int_distribution<uint64_t>(1)(random));
  }
  RETURN_IF_ERROR(log_->Append(head_, mutation));
  head_ = Advance(head_, mutation);
  if (!mutation.has_define()) return absl::OkStatus();
  return catalog_.Add(mutation.define().definition().name(), std::move(store_));
}

Creation::Creation(Catalog& catalog, const v1::CreateCollectionRequest& request)
    : catalog_(catalog),
      given_(request.settings()),
      allow_existing_(request.allow_existing()),
      fingerprint_(EVP_MD_CTX_new(), EVP_MD_CTX_free) {
  EVP_DigestInit(fingerprint_.get(), EVP_sha256());
  definition_.set_name(request.collection());
  RecordAnalysis(definition_);
}

absl::StatusOr<std::unique_ptr<Creation>> Creation::Begin(
    Catalog& catalog, const v1::CreateCollectionRequest& request,
    const Collection* source) {
  std::unique_ptr<Creation> creation(new Creation(catalog, request));
  v1::Settings settings = request.settings();
  if (source != nullptr) {
    settings = InheritSettings(*source->state(), settings);
    creation->lineage_ =
        LineageOfCopy(*source->state(), source->instance(), /*complete=*/false);
  }
  ASSIGN_OR_RETURN(*creation->definition_.mutable_settings(),
                   WithDefaults(settings));
  const absl::Status vacant = catalog.CheckCanAdd(request.collection());
  if (absl::IsAlreadyExists(vacant) && request.allow_existing()) {
    ASSIGN_OR_RETURN(const std::shared_ptr<Collection> existing,
                     catalog.Get(request.collection()));
    RETURN_IF_ERROR(CheckSettings(*existing, request.settings()));
    return creation;
  }
  RETURN_IF_ERROR(vacant);
  RETURN_IF_ERROR(
      RecordDenseSource(catalog.resources().models, creation->definition_));
  ASSIGN_OR_RETURN(creation->new_,
                   NewCollection::Begin(catalog, request.collection()));
  return creation;
}

absl::Status CheckSettings(const Collection& existing,
                           const v1::Settings& given) {
  const std::shared_ptr<const State> state = existing.state();
  v1::Settings effective = EffectiveSettings(*state->schema, state->head);
  if (NormIsOpen(*state)) effective.set_norm(given.norm());
  if (NamesSameModel(given.model(), *state->schema,
                     existing.resources().models))
    effective.set_model(given.model());
  return CheckNoConflict(given, effective);
}

absl::Status Creation::CheckShape(const v1::Embeddings& embeddings) {
  const int dimension = embeddings.vectors().dimension();
  const int64_t limit = catalog_.resources().limits.dimension;
  if (dimension < 1 || dimension > limit)
    return Invalid(
        "the vectors have %d dimensions; the limit is from 1 to %d "
        "(--max-dimension)",
        dimension, limit);
  if (rows_ > 0 && dimension != definition_.dimension())
    return Invalid("some vectors have %d dimensions, and others %d",
                   definition_.dimension(), dimension);
  if (int64_t{embeddings.words_size()} * dimension !=
      embeddings.vectors().values_size()) {
    return Invalid("%d words of dimension %d do not match %d coordinates",
                   embeddings.words_size(), dimension,
                   embeddings.vectors().values_size());
  }
  definition_.set_dimension(dimension);
  return absl::OkStatus();
}

absl::Status Creation::AddRow(const std::string& word,
                              std::vector<float> vector,
                              stored::Mutation::Import& import) {
  ++rows_;
  const double length = std::sqrt(
      std::inner_product(vector.begin(), vector.end(), vector.begin(), 0.0,
                         std::plus(), std::multiplies<double>()));
  if (word.empty() || !std::isfinite(length))
    return Invalid("vector %d, of %s, %s", rows_, Quoted(word),
                   word.empty() ? "has no word" : "is not finite");
  EVP_DigestUpdate(fingerprint_.get(), word.c_str(), word.size() + 1);
  EVP_DigestUpdate(fingerprint_.get(), vector.data(),
                   vector.size() * sizeof(float));
  if (new_ == nullptr) return absl::OkStatus();
  const bool unit = definition_.settings().norm() != v1::Settings::NONE;
  const std::pair hashes(std::hash<std::string>()(word),
                         absl::Hash<std::string>()(word));
  if (!seen_.insert(hashes).second) {
    ++repeated_;
  } else if (unit && !Normalize(vector)) {
    ++zeros_;
  } else {
    total_length_ += unit ? 1 : length;
    import.add_words(word);
    import.mutable_vectors()->mutable_values()->Add(vector.begin(),
                                                    vector.end());
  }
  return absl::OkStatus();
}

absl::Status Creation::Add(const v1::Embeddings& embeddings) {
  if (embeddings.words().empty() && embeddings.vectors().values().empty())
    return absl::OkStatus();
  RETURN_IF_ERROR(CheckShape(embeddings));
  const int dimension = definition_.dimension();
  stored::Mutation mutation;
  stored::Mutation::Import& import = *mutation.mutable_import();
  import.mutable_vectors()->set_dimension(dimension);
  const float* row = embeddings.vectors().values().data();
  for (const std::string& word : embeddings.words()) {
    RETURN_IF_ERROR(AddRow(word, {row, row + dimension}, import));
    row += dimension;
  }
  return new_ == nullptr ? absl::OkStatus() : new_->Append(std::move(mutation));
}

absl::Status Creation::Publish() {
  stored::Mutation mutation;
  if (rows_ > 0) {
    definition_.set_embeddings(rows_ - repeated_ - zeros_);
    if (definition_.embeddings() == 0)
      return Invalid("all vectors are zero, so --norm unit leaves none");
    definition_.set_mean_length(total_length_ /
                                static_cast<double>(definition_.embeddings()));
    mutation.mutable_define()->set_kind(v1::Collection::IMPORTED);
  }
  *mutation.mutable_define()->mutable_definition() = definition_;
  if (lineage_.has_value())
    *mutation.mutable_copy()->mutable_lineage() = *lineage_;
  RETURN_IF_ERROR(new_->Append(std::move(mutation)));
  Log(Severity::kInfo, "created", {{"collection", definition_.name()}});
  return absl::OkStatus();
}

absl::Status Creation::Finish(v1::CreateCollectionResponse& response) {
  if (rows_ > 0) {
    unsigned char digest[EVP_MAX_MD_SIZE];
    unsigned size = 0;
    EVP_DigestFinal(fingerprint_.get(), digest, &size);
    definition_.set_fingerprint(digest, size);
  }
  if (new_ != nullptr) {
    // Another call may have made it in the meantime.
    const absl::Status status = Publish();
    if (!(absl::IsAlreadyExists(status) && allow_existing_))
      RETURN_IF_ERROR(status);
    response.set_created(status.ok());
    response.set_repeated_words(repeated_);
    response.set_zero_vectors(zeros_);
  }
  ASSIGN_OR_RETURN(const std::shared_ptr<Collection> collection,
                   catalog_.Get(definition_.name()));
  RETURN_IF_ERROR(CheckSettings(*collection, given_));
  const std::shared_ptr<const State> state = collection->state();
  if (rows_ > 0 &&
      state->schema->definition.fingerprint() != definition_.fingerprint()) {
    return absl::FailedPreconditionError(
        "the collection has other vectors, which conflicts with --embeddings; "
        "omit the setting, use another collection, or change it with `barrow "
        "copy`");
  }
  if (given_.norm() != v1::Settings::NORM_UNSPECIFIED && NormIsOpen(*state)) {
    ASSIGN_OR_RETURN(Collection::Writer writer, collection->Write());
    // Another load may have fixed the kind in the meantime.
    RETURN_IF_ERROR(CheckSettings(*collection, given_));
    stored::Mutation mutation;
    mutation.set_rescale_free_vectors(given_.norm() == v1::Settings::UNIT);
    RETURN_IF_ERROR(writer.Commit(std::move(mutation)));
  }
  ASSIGN_OR_RETURN(*response.mutable_collection(), collection->Describe());
  // A client that goes on under this name follows an alias when it moves.
  response.mutable_collection()->set_name(definition_.name());
  return absl::OkStatus();
}

absl::StatusOr<bool> CreateIfMissing(Catalog& catalog,
                                     const std::string& name) {
  // Creation would describe it, which in a cluster needs every bucket.
  if (catalog.Get(name).ok()) return false;
  v1::CreateCollectionRequest request;
  request.set_collection(name);
  request.set_allow_existing(true);
  ASSIGN_OR_RETURN(const std::unique_ptr<Creation> creation,
                   Creation::Begin(catalog, request));
  v1::CreateCollectionResponse response;
  RETURN_IF_ERROR(creation->Finish(response));
  return response.created();
}

}  // namespace barrow
