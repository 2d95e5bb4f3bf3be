#include "server/collections/schema.h"

#include <string>
#include <utility>

#include "absl/strings/str_format.h"
#include "base/status.h"

namespace barrow {
namespace {

using v1::Settings;

Analyzer::Options AnalysisOf(const Settings& settings, bool imported,
                             int version) {
  Analyzer::Options options{
      .language = settings.language(), .stem = !imported, .version = version};
  if (settings.has_stop_words())
    options.stop_words.emplace(settings.stop_words().words().begin(),
                               settings.stop_words().words().end());
  return options;
}

}  // namespace

absl::StatusOr<std::shared_ptr<const Schema>> Schema::Of(
    stored::Definition definition) {
  if (definition.analyzer_version() > Analyzer::kVersion) {
    return Error(
        absl::StatusCode::kFailedPrecondition,
        "the collection uses version %d of the text analysis; upgrade Barrow",
        definition.analyzer_version());
  }
  auto schema = std::make_shared<Schema>();
  schema->definition = std::move(definition);
  ASSIGN_OR_RETURN(
      schema->analyzer,
      Analyzer::Create(AnalysisOf(schema->settings(), schema->imported(),
                                  schema->definition.analyzer_version())));
  return schema;
}

WeightRule::Kind Schema::weighting() const {
  if (settings().weights() == Settings::UNIFORM) return WeightRule::kUniform;
  return settings().weights() == Settings::TF ? WeightRule::kTf
                                              : WeightRule::kTfIdf;
}

v1::Metric::Kind Schema::default_metric() const {
  if (settings().default_metric() != v1::Metric::KIND_UNSPECIFIED)
    return settings().default_metric();
  return has_passages() || has_dense() ? v1::Metric::HYBRID : v1::Metric::W1;
}

absl::StatusOr<ModelShelf::Model> Schema::FindModel(ModelShelf& models) const {
  return models.Find(settings().model(), definition.model_fingerprint());
}

void RecordAnalysis(stored::Definition& definition) {
  definition.set_analyzer_version(Analyzer::kVersion);
  definition.set_icu_version(IcuVersion());
  definition.set_snowball_version(SnowballVersion());
}

void DescribeAnalysis(const stored::Definition& definition, bool has_terms,
                      v1::Collection& info) {
  info.set_analyzer_version(definition.analyzer_version());
  info.set_icu_version(definition.icu_version());
  info.set_snowball_version(definition.snowball_version());
  if (!has_terms) return;
  if (definition.analyzer_version() != Analyzer::kVersion) {
    info.add_warnings(absl::StrFormat(
        "the collection uses version %d of the analyser, and new ones use %d, "
        "which finds more words; to change, copy it to a new collection",
        definition.analyzer_version(), Analyzer::kVersion));
  }
  const auto compare = [&](const char* library, const std::string& recorded,
                           const std::string& running) {
    if (recorded.empty() || recorded == running) return;
    info.add_warnings(absl::StrFormat(
        "the collection was made with %s %s, but this Barrow has %s, so some "
        "words may not be found; to be sure, copy it to a new collection",
        library, recorded, running));
  };
  compare("ICU", definition.icu_version(), IcuVersion());
  compare("Snowball", definition.snowball_version(), SnowballVersion());
}

}  // namespace barrow
