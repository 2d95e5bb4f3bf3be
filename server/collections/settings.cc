#include "server/collections/settings.h"

#include <algorithm>
#include <set>
#include <string>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "base/conventions.h"
#include "base/status.h"
#include "base/text.h"

namespace barrow {
namespace {

using v1::Settings;

constexpr char kNone[] = "none";
// A prefix is repeated for every passage.
constexpr size_t kLongestPrefixBytes = 1024;

absl::Status Conflict(const char* name, const std::string& given,
                      const std::string& actual) {
  return Error(
      absl::StatusCode::kFailedPrecondition,
      "the collection has --%s %s, which conflicts with %s; omit the "
      "setting, use another collection, or change it with `barrow copy`",
      name, actual, given);
}

absl::Status Same(const char* name, bool is_given, const std::string& given,
                  const std::string& actual) {
  if (!is_given || given == actual) return absl::OkStatus();
  return Conflict(name, absl::AsciiStrToLower(given),
                  absl::AsciiStrToLower(actual));
}

// For a setting that is the user's own text, and empty if there is none.
absl::Status SameText(const char* name, bool is_given, const std::string& given,
                      const std::string& actual) {
  if (!is_given || given == actual) return absl::OkStatus();
  const auto shown = [](const std::string& text) {
    return text.empty() ? kNone : Quoted(text);
  };
  return Conflict(name, shown(given), shown(actual));
}

std::string PassagesName(const Settings& settings) {
  return settings.passages() == 0 ? kNone : absl::StrCat(settings.passages());
}

std::string ModelName(const Settings& settings) {
  return absl::AsciiStrToLower(settings.model()) == kNone ? ""
                                                          : settings.model();
}

absl::Status CheckRetrievalSettings(const Settings& given) {
  if (given.passages() < 0 || given.passages() > kMostPassageWords)
    return Invalid("--passages is %d; give from 1 to %d words, or none",
                   given.passages(), kMostPassageWords);
  if (!v1::Metric::Kind_IsValid(given.default_metric()))
    return Invalid("unknown default metric %d; use w1, gkr, cover or hybrid",
                   given.default_metric());
  if (given.has_replicas() && given.replicas() < 1)
    return Invalid("--replicas is %d; it must be at least 1", given.replicas());
  if (std::ranges::count(kRecordFields,
                         absl::string_view(given.dense_field())) > 0)
    return Invalid(
        "--dense-field cannot be %s, which belongs to the record itself; give "
        "the vectors a metadata field of another name",
        Quoted(given.dense_field()));
  if (std::max(given.query_prefix().size(), given.document_prefix().size()) >
      kLongestPrefixBytes)
    return Invalid("--query-prefix and --document-prefix take at most %d bytes",
                   kLongestPrefixBytes);
  return absl::OkStatus();
}

// Empty if there is none.
std::string DenseFieldName(const Settings& settings) {
  return settings.dense_field() == "none" ? "" : settings.dense_field();
}

void ClearNones(Settings& settings) {
  if (settings.passages() == 0) settings.clear_passages();
  if (ModelName(settings).empty()) settings.clear_model();
  if (DenseFieldName(settings).empty()) settings.clear_dense_field();
  if (settings.query_prefix().empty()) settings.clear_query_prefix();
  if (settings.document_prefix().empty()) settings.clear_document_prefix();
}

absl::Status CheckNoRetrievalConflict(const Settings& given,
                                      const Settings& effective) {
  RETURN_IF_ERROR(Same("passages", given.has_passages(), PassagesName(given),
                       PassagesName(effective)));
  RETURN_IF_ERROR(SameText("model", given.has_model(), ModelName(given),
                           ModelName(effective)));
  RETURN_IF_ERROR(SameText("dense-field", given.has_dense_field(),
                           DenseFieldName(given), effective.dense_field()));
  RETURN_IF_ERROR(Same("default-metric", given.default_metric() != 0,
                       v1::Metric::Kind_Name(given.default_metric()),
                       v1::Metric::Kind_Name(effective.default_metric())));
  RETURN_IF_ERROR(SameText("query-prefix", given.has_query_prefix(),
                           given.query_prefix(), effective.query_prefix()));
  return SameText("document-prefix", given.has_document_prefix(),
                  given.document_prefix(), effective.document_prefix());
}

std::set<std::string> WordsOf(const Settings& settings) {
  return {settings.stop_words().words().begin(),
          settings.stop_words().words().end()};
}

}  // namespace

absl::StatusOr<Settings> WithDefaults(const Settings& given) {
  if (!Settings::Weighting_IsValid(given.weights()) ||
      !Settings::Norm_IsValid(given.norm()) ||
      !Settings::Unknown_IsValid(given.unknown())) {
    return Invalid(
        "the settings have a value of weights, norm or unknown that this "
        "server does not know");
  }
  RETURN_IF_ERROR(CheckRetrievalSettings(given));
  Settings settings;
  settings.set_weights(Settings::TFIDF);
  settings.set_unknown(Settings::DROP);
  settings.set_language("english");
  settings.set_seed(0);
  settings.set_auto_rebuild(true);
  settings.MergeFrom(given);
  ClearNones(settings);
  absl::AsciiStrToLower(settings.mutable_language());
  RETURN_IF_ERROR(Analyzer::Create({.language = settings.language()}).status());
  return settings;
}

absl::Status RecordDenseSource(ModelShelf& models,
                               stored::Definition& definition) {
  const Settings& settings = definition.settings();
  if (settings.has_dense_field() && settings.has_passages())
    return Invalid(
        "--dense-field excludes --passages, since a record brings only one "
        "vector; load each passage as a record, or use --model");
  if (settings.has_dense_field() && settings.has_model())
    return Invalid(
        "--dense-field excludes --model, since both give the dense vectors; "
        "omit one");
  if (!settings.has_model()) {
    if (!settings.has_query_prefix() && !settings.has_document_prefix())
      return absl::OkStatus();
    return Invalid(
        "--query-prefix and --document-prefix go only to a model; give "
        "--model, or omit them");
  }
  ASSIGN_OR_RETURN(const ModelShelf::Model model,
                   models.Find(settings.model()));
  definition.set_model_fingerprint(model->fingerprint());
  definition.set_model_dimension(model->dimension());
  return absl::OkStatus();
}

bool NamesSameModel(const std::string& name, const Schema& schema,
                    ModelShelf& models) {
  if (!schema.has_model() || name.empty() ||
      absl::AsciiStrToLower(name) == kNone)
    return false;
  if (name == schema.settings().model()) return true;
  const absl::StatusOr<ModelShelf::Model> model = models.Find(name);
  return model.ok() &&
         (*model)->fingerprint() == schema.definition.model_fingerprint();
}

Settings EffectiveSettings(const Schema& schema, const stored::Head& head) {
  Settings settings = schema.settings();
  settings.set_default_metric(schema.default_metric());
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
  RETURN_IF_ERROR(CheckNoRetrievalConflict(given, effective));
  const bool same_words =
      effective.has_stop_words() && WordsOf(given) == WordsOf(effective);
  return Same("stopwords", given.has_stop_words() && !same_words,
              "the list given", "of its own");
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
