#include "server/http/api/option_groups.h"

#include <cstdint>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/conventions.h"
#include "base/status.h"

namespace barrow::api {
namespace {

using v1::Settings;

absl::Status ReadQuery(Options& options, std::string& json, v1::Query& query) {
  if (json.starts_with('"')) {
    ASSIGN_OR_RETURN(*query.mutable_text(), options.TextOf(json));
    return absl::OkStatus();
  }
  if (!json.starts_with('{'))
    return Invalid(R"(it must be a string, a record, or {"like": ID})");
  ReadOptions reading;
  reading.queries = true;
  FieldCensus census(reading);
  ASSIGN_OR_RETURN(v1::Record record,
                   options.parser().Record(json, reading, census));
  ASSIGN_OR_RETURN(query, QueryOf(std::move(record)));
  return absl::OkStatus();
}

absl::Status ReadStopWords(Options& options, const std::string& json,
                           Settings& settings) {
  const std::string word = options.TextOf(json).value_or("");
  if (word == "default") return absl::OkStatus();
  Settings::StopWords& list = *settings.mutable_stop_words();
  if (word == "none") return absl::OkStatus();
  if (!json.starts_with('['))
    return Invalid(R"(it must be an array of words, "none" or "default")");
  ASSIGN_OR_RETURN(*list.mutable_words(), options.TextsOf(json));
  return absl::OkStatus();
}

absl::Status ReadAutoRebuild(Options& options, const std::string& json,
                             Settings& settings) {
  const std::string word = options.TextOf(json).value_or("");
  const bool on = json == "true" || word == "on";
  if (!on && json != "false" && word != "off")
    return Invalid(R"(it must be true, false, "on" or "off")");
  settings.set_auto_rebuild(on);
  return absl::OkStatus();
}

absl::Status ReadPassageWords(Options& options, const std::string& json,
                              Settings& settings) {
  uint64_t words = 0;
  if (options.TextOf(json).value_or("") != "none") {
    ASSIGN_OR_RETURN(words, options.WholeOf(json, 1, kMostPassageWords));
  }
  settings.set_passages(static_cast<int>(words));
  return absl::OkStatus();
}

void AddRetrievalSettings(Options& options, Settings& settings) {
  options.Json("passages", SchemaRef("PassageWords"),
               "Search passages of at most about this many words (none)",
               [&](std::string& json) {
                 return ReadPassageWords(options, json, settings);
               });
  options.Text("model", "A sentence model that the server has (none)",
               [&](const std::string& name) { settings.set_model(name); });
  options.Text(
      "dense_field", "The field that has your own embeddings",
      [&](const std::string& name) { settings.set_dense_field(name); });
  options.Choice(
      "default_metric", *v1::Metric::Kind_descriptor(),
      "For searches that name none", [&](int kind) {
        settings.set_default_metric(static_cast<v1::Metric::Kind>(kind));
      });
  options.Text(
      "query_prefix", "What the model reads before each query",
      [&](const std::string& text) { settings.set_query_prefix(text); });
  options.Text(
      "document_prefix", "What the model reads before each document",
      [&](const std::string& text) { settings.set_document_prefix(text); });
}

void AddTermSettings(Options& options, Settings& settings) {
  options.Choice(
      "weights", *Settings::Weighting_descriptor(), "Term weights (tfidf)",
      [&](int choice) {
        settings.set_weights(static_cast<Settings::Weighting>(choice));
      });
  options.Choice("norm", *Settings::Norm_descriptor(),
                 "Rescale vectors (unit; none for free vectors)",
                 [&](int choice) {
                   settings.set_norm(static_cast<Settings::Norm>(choice));
                 });
  options.Choice("unknown", *Settings::Unknown_descriptor(),
                 "Terms without a vector (drop)", [&](int choice) {
                   settings.set_unknown(static_cast<Settings::Unknown>(choice));
                 });
  options.Text("language", "A Snowball language, or none (english)",
               [&](const std::string& name) { settings.set_language(name); });
  options.Json("stopwords", SchemaRef("StopWords"),
               "Words to leave out (the language's own)",
               [&](std::string& json) {
                 return ReadStopWords(options, json, settings);
               });
}

}  // namespace

Option& AddQuery(Options& options, const std::string& name,
                 const std::string& help, v1::Query& query) {
  return options.Json(name, SchemaRef("Query"), help, [&](std::string& json) {
    return ReadQuery(options, json, query);
  });
}

Option& AddQueries(Options& options, const std::string& help,
                   google::protobuf::RepeatedPtrField<v1::Query>& queries) {
  const auto read = [&](std::string& json) {
    RETURN_IF_ERROR(JsonParser().Elements(json, [&](std::string& element) {
      return ReadQuery(options, element, *queries.Add());
    }));
    // The RPCs take an empty list for none at all, which means the documents.
    return queries.empty() ? Invalid("it is empty") : absl::OkStatus();
  };
  return options.Json("queries", SchemaRef("Queries"), help, read);
}

std::string NameOf(const v1::Query& query, int index) {
  if (query.has_text()) return query.text();
  if (query.has_like()) return query.like();
  const std::string& id = query.record().id();
  return id.empty() ? absl::StrCat(index + 1) : id;
}

void AddMetric(Options& options, v1::Metric& metric) {
  options.Choice("metric", *v1::Metric::Kind_descriptor(),
                 "The distance (the collection's default)", [&](int kind) {
                   metric.set_kind(static_cast<v1::Metric::Kind>(kind));
                 });
  options.Real("destroy", "The price of unmatched query mass",
               [&](double price) { metric.set_destroy(price); });
  options.Real("create", "The price of unmatched document mass, in gkr",
               [&](double price) { metric.set_create(price); });
  options.Real("dense_weight",
               "The dense vectors' share in hybrid, from 0 to 1",
               [&](double share) { metric.set_dense_weight(share); });
}

void AddSettings(Options& options, Settings& settings) {
  AddRetrievalSettings(options, settings);
  AddTermSettings(options, settings);
  options.Json("seed", SchemaRef("Seed"), "For trees and learned vectors (0)",
               [&](std::string& json) -> absl::Status {
                 ASSIGN_OR_RETURN(const uint64_t seed,
                                  options.WholeOf(json, 0, UINT64_MAX));
                 settings.set_seed(seed);
                 return absl::OkStatus();
               });
  options.Json("auto_rebuild", SchemaRef("OnOrOff"),
               "Rebuild as the collection doubles (on)",
               [&](std::string& json) {
                 return ReadAutoRebuild(options, json, settings);
               });
  options.Count("replicas", 1, "Copies in a cluster; ignored on one machine",
                [&](int count) { settings.set_replicas(count); });
}

}  // namespace barrow::api
