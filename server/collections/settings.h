#ifndef BARROW_SERVER_COLLECTIONS_SETTINGS_H_
#define BARROW_SERVER_COLLECTIONS_SETTINGS_H_

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "index/encode/analyzer.h"
#include "index/measure.h"
#include "server/collections/model_shelf.h"
#include "server/limits.h"
#include "server/store/stored.pb.h"

namespace barrow {

// What is fixed about a collection.
struct Schema {
  static absl::StatusOr<std::shared_ptr<const Schema>> Of(
      stored::Definition definition);

  const v1::Settings& settings() const { return definition.settings(); }
  bool imported() const { return definition.embeddings() > 0; }
  WeightRule::Kind weighting() const;

  bool has_passages() const { return settings().passages() > 0; }
  bool has_model() const { return !settings().model().empty(); }
  bool has_dense_field() const { return !settings().dense_field().empty(); }
  bool has_dense() const { return has_model() || has_dense_field(); }
  // For a request that names none. Never unspecified.
  v1::Metric::Kind default_metric() const;
  // The very model that the collection was made with. Requires has_model().
  absl::StatusOr<ModelShelf::Model> FindModel(ModelShelf& models) const;

  stored::Definition definition;
  std::unique_ptr<Analyzer> analyzer;
};

// Checks each of `given`, and fills in the defaults that do not depend on the
// kind. Passages, a model, a dense field and prefixes are unset if there are
// none.
absl::StatusOr<v1::Settings> WithDefaults(const v1::Settings& given);

// For a new collection: checks that its settings go together, and notes which
// model they name.
absl::Status RecordDenseSource(ModelShelf& models,
                               stored::Definition& definition);

// The settings as they apply now.
v1::Settings EffectiveSettings(const Schema& schema, const stored::Head& head);

// Fails, naming the setting, if one that is set in `given` differs.
absl::Status CheckNoConflict(const v1::Settings& given,
                             const v1::Settings& effective);

// Whether `name` is another name for the collection's model.
bool NamesSameModel(const std::string& name, const Schema& schema,
                    ModelShelf& models);

// Notes the versions of this binary's text analysis in a new collection.
void RecordAnalysis(stored::Definition& definition);
// Reports them in `info`. If the collection has terms, warns of those that are
// not this binary's.
void DescribeAnalysis(const stored::Definition& definition, bool has_terms,
                      v1::Collection& info);

absl::Status CheckCollectionName(absl::string_view name, const Limits& limits);

}  // namespace barrow

#endif  // BARROW_SERVER_COLLECTIONS_SETTINGS_H_
