// The part of json_replies.h for collections, writes and the store.

#include <algorithm>
#include <map>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "base/text.h"
#include "client/formats/json_replies.h"

namespace barrow {
namespace {

using v1::Settings;

std::string KindName(v1::Collection::Kind kind) {
  if (kind == v1::Collection::KIND_UNSPECIFIED) return "undecided";
  return ChoiceName(v1::Collection::Kind_Name(kind));
}

std::string StopWordsJson(const Settings& settings) {
  if (!settings.has_stop_words()) return JsonString("default");
  if (settings.stop_words().words().empty()) return JsonString("none");
  return JsonArray(settings.stop_words().words(), JsonString);
}

std::string TunedJson(const v1::Collection& collection) {
  const std::map in_order(collection.tuned().begin(), collection.tuned().end());
  JsonObject json;
  for (const auto& [k, cascade] : in_order) json.Text(absl::StrCat(k), cascade);
  return json.str();
}

// Those of passages and dense vectors, as far as the collection has any.
FactList RetrievalFacts(const v1::Collection& collection) {
  const Settings& settings = collection.settings();
  FactList facts;
  const auto add_text = [&](const char* name, const std::string& text) {
    if (!text.empty()) facts.emplace_back(name, JsonString(text));
  };
  // A server of release 1 leaves it unset.
  const v1::Metric::Kind metric =
      std::max(settings.default_metric(), v1::Metric::W1);
  add_text("default_metric", ChoiceName(v1::Metric::Kind_Name(metric)));
  if (settings.passages() > 0) {
    facts.emplace_back("passages", absl::StrCat(settings.passages()));
    facts.emplace_back("passage_count", absl::StrCat(collection.passages()));
  }
  add_text("model", settings.model());
  add_text("model_fingerprint", collection.model_fingerprint());
  add_text("query_prefix", settings.query_prefix());
  add_text("document_prefix", settings.document_prefix());
  add_text("dense_field", settings.dense_field());
  if (!settings.model().empty() || !settings.dense_field().empty())
    facts.emplace_back("dense_dimension",
                       absl::StrCat(collection.dense_dimension()));
  if (settings.has_replicas())
    facts.emplace_back("replicas", absl::StrCat(settings.replicas()));
  return facts;
}

}  // namespace

FactList Facts(const v1::Collection& collection) {
  const Settings& settings = collection.settings();
  FactList facts = {
      {"name", JsonString(collection.name())},
      {"documents", absl::StrCat(collection.documents())},
      {"dimension", absl::StrCat(collection.dimension())},
      {"generation", absl::StrCat(collection.generation())},
      {"kind", JsonString(KindName(collection.kind()))},
      {"embeddings", absl::StrCat(collection.embeddings())},
      {"weights",
       JsonString(ChoiceName(Settings::Weighting_Name(settings.weights())))},
      {"norm", JsonString(ChoiceName(Settings::Norm_Name(settings.norm())))},
      {"unknown",
       JsonString(ChoiceName(Settings::Unknown_Name(settings.unknown())))},
      {"language", JsonString(settings.language())},
      {"stopwords", StopWordsJson(settings)},
      {"seed", absl::StrCat(settings.seed())},
      {"auto_rebuild", JsonString(settings.auto_rebuild() ? "on" : "off")},
      {"analyzer_version", absl::StrCat(collection.analyzer_version())},
      {"icu_version", JsonString(collection.icu_version())},
      {"snowball_version", JsonString(collection.snowball_version())},
      {"terms", absl::StrCat(collection.terms())},
      {"mean_points", absl::StrFormat("%.1f", collection.mean_points())},
      {"segments", absl::StrCat(collection.segments())},
      {"disk_bytes", absl::StrCat(collection.disk_bytes())},
      {"position", JsonString(collection.position())},
      {"tuned", TunedJson(collection)}};
  for (auto& fact : RetrievalFacts(collection))
    facts.push_back(std::move(fact));
  if (!collection.aliases().empty())
    facts.emplace_back("aliases", JsonArray(collection.aliases(), JsonString));
  if (!collection.copy_of().empty())
    facts.emplace_back("copy_of", JsonString(collection.copy_of()));
  return facts;
}

std::string CollectionJson(const v1::Collection& collection) {
  JsonObject json;
  for (const auto& [name, value] : Facts(collection)) json.Raw(name, value);
  AddWarnings(collection.warnings(), json);
  return json.str();
}

std::string DroppedJson(const std::string& collection) {
  return JsonObject().Text("dropped", collection).str();
}

JsonObject CopiedJson(const v1::CopyResponse& totals) {
  return JsonObject()
      .Integer("added", totals.added())
      .Integer("changed", totals.changed())
      .Integer("deleted", totals.deleted())
      .Integer("unchanged", totals.unchanged())
      .Integer("kept", totals.kept())
      .Integer("failed", totals.failed())
      .Integer("embedded", totals.embedded());
}

std::string AliasJson(const std::string& alias,
                      const v1::AliasResponse& response) {
  const auto name_or_null = [](const std::string& name) {
    return name.empty() ? "null" : JsonString(name);
  };
  JsonObject json;
  json.Text("alias", alias)
      .Raw("collection", name_or_null(response.collection()))
      .Raw("previous", name_or_null(response.previous()));
  AddWarnings(response.warnings(), json);
  return json.str();
}

JsonObject UpdatedJson(const v1::UpdateMetadataResponse& response) {
  return JsonObject()
      .Integer("updated", response.updated())
      .Integer("failed", response.failures_size())
      .Text("position", response.position());
}

std::string DeletedJson(const v1::DeleteRecordsResponse& response) {
  JsonObject json;
  json.Integer("deleted", response.deleted())
      .Text("position", response.position());
  AddWarnings(response.warnings(), json);
  return json.str();
}

std::string GroupJson(const v1::CountResponse::Group& group) {
  return JsonObject()
      .Raw("value", JsonOf(group.value()))
      .Integer("count", group.count())
      .str();
}

std::string ServingJson() {
  return JsonObject().Text("status", "SERVING").str();
}

bool IsSound(const v1::CheckResponse::Report& report) {
  return report.problem().empty();
}

std::string StateOfNode(const v1::Cluster::Node& node) {
  return ChoiceName(v1::Cluster::Node::State_Name(node.state()));
}

std::string NodeJson(const v1::Cluster::Node& node) {
  JsonObject json;
  json.Text("node", node.address())
      .Text("state", StateOfNode(node))
      .Integer("documents", node.documents())
      .Integer("buckets", node.buckets())
      .Integer("lag", node.lag())
      .Text("version", node.version());
  if (!node.problem().empty()) json.Text("problem", node.problem());
  return json.str();
}

std::string ReportJson(const v1::CheckResponse::Report& report) {
  JsonObject json;
  json.Text("name", report.name()).Bool("ok", IsSound(report));
  if (IsSound(report)) {
    json.Integer("documents", report.documents());
  } else {
    json.Text("error", report.problem());
  }
  return json.str();
}

std::string SkippedJson(const SkippedList& list) {
  return JsonArray(list, [](const v1::SkippedCollection& skipped) {
    return JsonObject()
        .Text("name", skipped.name())
        .Text("error", skipped.problem())
        .str();
  });
}

std::string RestoredJson(const v1::RestoreResponse& response) {
  JsonObject json;
  json.Raw("restored", JsonArray(response.names(), JsonString));
  if (!response.skipped().empty())
    json.Raw("skipped", SkippedJson(response.skipped()));
  if (!response.aliases().empty())
    json.Raw("aliases", TextsByName(response.aliases()));
  return json.str();
}

}  // namespace barrow
