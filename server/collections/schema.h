#ifndef BARROW_SERVER_COLLECTIONS_SCHEMA_H_
#define BARROW_SERVER_COLLECTIONS_SCHEMA_H_

#include <memory>

#include "absl/status/statusor.h"
#include "index/encode/analyzer.h"
#include "index/measure.h"
#include "server/collections/model_shelf.h"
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

// Notes the versions of this binary's text analysis in a new collection.
void RecordAnalysis(stored::Definition& definition);
// Reports them in `info`. If the collection has terms, warns of those that are
// not this binary's.
void DescribeAnalysis(const stored::Definition& definition, bool has_terms,
                      v1::Collection& info);

}  // namespace barrow

#endif  // BARROW_SERVER_COLLECTIONS_SCHEMA_H_
