#ifndef BARROW_SERVER_COLLECTIONS_SETTINGS_H_
#define BARROW_SERVER_COLLECTIONS_SETTINGS_H_

#include <memory>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "index/encode/analyzer.h"
#include "index/measure.h"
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

  stored::Definition definition;
  std::unique_ptr<Analyzer> analyzer;
};

// Checks `given`, and fills in the defaults that do not depend on the kind.
absl::StatusOr<v1::Settings> WithDefaults(const v1::Settings& given);

// The settings as they apply now.
v1::Settings EffectiveSettings(const Schema& schema, const stored::Head& head);

// Fails, naming the setting, if one that is set in `given` differs.
absl::Status CheckNoConflict(const v1::Settings& given,
                             const v1::Settings& effective);

// Notes the versions of this binary's text analysis in a new collection.
void RecordAnalysis(stored::Definition& definition);
// Reports them in `info`. If the collection has terms, warns of those that are
// not this binary's.
void DescribeAnalysis(const stored::Definition& definition, bool has_terms,
                      v1::Collection& info);

absl::Status CheckCollectionName(absl::string_view name, const Limits& limits);

}  // namespace barrow

#endif  // BARROW_SERVER_COLLECTIONS_SETTINGS_H_
