#include "server/collections/settings.h"

#include <algorithm>
#include <set>
#include <string>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "base/text.h"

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

absl::Status Same(const char* name, bool is_given, const std::string& given,
                  const std::string& actual) {
  if (!is_given || given == actual) return absl::OkStatus();
  return Error(absl::StatusCode::kFailedPrecondition,
               "the collection has --%s %s, which conflicts with %s; omit the "
               "setting, or use another collection",
               name, absl::AsciiStrToLower(actual),
               absl::AsciiStrToLower(given));
}

std::set<std::string> WordsOf(const Settings& settings) {
  return {settings.stop_words().words().begin(),
          settings.stop_words().words().end()};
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

absl::StatusOr<Settings> WithDefaults(const Settings& given) {
  if (!Settings::Weighting_IsValid(given.weights()) ||
      !Settings::Norm_IsValid(given.norm()) ||
      !Settings::Unknown_IsValid(given.unknown())) {
    return Invalid(
        "the settings have a value of weights, norm or unknown that this "
        "server does not know");
  }
  Settings settings;
  settings.set_weights(Settings::TFIDF);
  settings.set_unknown(Settings::DROP);
  settings.set_language("english");
  settings.set_seed(0);
  settings.set_auto_rebuild(true);
  settings.MergeFrom(given);
  absl::AsciiStrToLower(settings.mutable_language());
  RETURN_IF_ERROR(Analyzer::Create({.language = settings.language()}).status());
  return settings;
}

Settings EffectiveSettings(const Schema& schema, const stored::Head& head) {
  Settings settings = schema.settings();
  if (settings.norm() == Settings::NORM_UNSPECIFIED) {
    const bool none =
        head.keep_lengths() ||
        (head.kind() == v1::Collection::FREE && !head.rescale_free_vectors());
    settings.set_norm(none ? Settings::NONE : Settings::UNIT);
  }
  return settings;
}

absl::Status CheckNoConflict(const Settings& given, const Settings& effective) {
  RETURN_IF_ERROR(Same("weights", given.weights() != 0,
                       Settings::Weighting_Name(given.weights()),
                       Settings::Weighting_Name(effective.weights())));
  RETURN_IF_ERROR(Same("norm", given.norm() != 0,
                       Settings::Norm_Name(given.norm()),
                       Settings::Norm_Name(effective.norm())));
  RETURN_IF_ERROR(Same("unknown", given.unknown() != 0,
                       Settings::Unknown_Name(given.unknown()),
                       Settings::Unknown_Name(effective.unknown())));
  RETURN_IF_ERROR(Same("language", given.has_language(),
                       absl::AsciiStrToLower(given.language()),
                       effective.language()));
  RETURN_IF_ERROR(Same("seed", given.has_seed(), absl::StrCat(given.seed()),
                       absl::StrCat(effective.seed())));
  RETURN_IF_ERROR(Same("auto-rebuild", given.has_auto_rebuild(),
                       given.auto_rebuild() ? "on" : "off",
                       effective.auto_rebuild() ? "on" : "off"));
  const bool same_words =
      effective.has_stop_words() && WordsOf(given) == WordsOf(effective);
  return Same("stopwords", given.has_stop_words() && !same_words,
              "the list given", "of its own");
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
        "which finds more words; to change, export it and load it anew",
        definition.analyzer_version(), Analyzer::kVersion));
  }
  const auto compare = [&](const char* library, const std::string& recorded,
                           const std::string& running) {
    if (recorded.empty() || recorded == running) return;
    info.add_warnings(absl::StrFormat(
        "the collection was made with %s %s, but this Barrow has %s, so some "
        "words may not be found; to be sure, export it and load it anew",
        library, recorded, running));
  };
  compare("ICU", definition.icu_version(), IcuVersion());
  compare("Snowball", definition.snowball_version(), SnowballVersion());
}

absl::Status CheckCollectionName(absl::string_view name, const Limits& limits) {
  if (name.empty()) return Invalid("the collection's name is empty");
  if (std::ssize(name) > limits.name_bytes)
    return Invalid(
        "the collection's name has %d bytes, over the limit of %d "
        "(--max-name-bytes)",
        name.size(), limits.name_bytes);
  if (Printable(name) != name)
    return Invalid("the collection's name %s has a control character",
                   Quoted(name));
  return absl::OkStatus();
}

}  // namespace barrow
