#include "client/cli/flag_groups/settings.h"

#include <cstdint>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "base/conventions.h"
#include "base/status.h"
#include "base/text.h"
#include "client/cli/flag_groups/metric.h"

namespace barrow {
namespace {

using v1::Settings;

absl::Status ParsePassageWords(const std::string& text, Settings& settings) {
  int words = 0;
  const bool none = absl::AsciiStrToLower(text) == "none";
  if (!none && (!absl::SimpleAtoi(text, &words) || words < 1 ||
                words > kMostPassageWords))
    return Invalid(
        "--passages: %s is neither a number of words from 1 to %d, nor none",
        Quoted(text), kMostPassageWords);
  settings.set_passages(words);
  return absl::OkStatus();
}

void AddRetrievalFlags(Flags& flags, const std::string& heading,
                       Settings& settings) {
  flags
      .Parsed("--passages",
              absl::StrFormat("Search passages of at most this many words "
                              "(none; %d in sync)",
                              kDefaultPassageWords),
              [&](const std::string& text) {
                return ParsePassageWords(text, settings);
              })
      .ValueName("WORDS|none")
      .Group(heading);
  flags
      .Text("--model",
            absl::StrFormat("A sentence model of the Hugging Face hub, or its "
                            "folder (none; %s in sync)",
                            kDefaultModel),
            [&](const std::string& name) { settings.set_model(name); })
      .ValueName("NAME|none")
      .Group(heading);
  flags
      .Text("--dense-field", "The field that has your own embeddings",
            [&](const std::string& name) { settings.set_dense_field(name); })
      .ValueName("NAME")
      .Group(heading);
  AddMetricChoice(
      flags, "--default-metric",
      "For searches that name none (hybrid with passages, a model or a "
      "dense field; else w1)",
      [&](v1::Metric::Kind kind) { settings.set_default_metric(kind); })
      .Group(heading);
  flags
      .Text("--query-prefix", "What the model reads before each query",
            [&](const std::string& text) { settings.set_query_prefix(text); })
      .ValueName("TEXT")
      .Group(heading);
  flags
      .Text(
          "--document-prefix", "What the model reads before each document",
          [&](const std::string& text) { settings.set_document_prefix(text); })
      .ValueName("TEXT")
      .Group(heading);
}

}  // namespace

// Choices are in the order of the API's enums, in which 0 means "not given".
void AddSettingsFlags(Flags& flags, SettingsOptions& options) {
  const std::string heading = "Settings, fixed when the collection is made";
  Settings& settings = options.settings;
  AddRetrievalFlags(flags, heading, settings);
  flags
      .Path("--embeddings",
            "GloVe, fastText or word2vec vectors (default: learn them)",
            options.embeddings)
      .Group(heading);
  flags
      .Choice("--weights", {"uniform", "tf", "tfidf"}, "Term weights (tfidf)",
              [&](int k) {
                settings.set_weights(static_cast<Settings::Weighting>(k + 1));
              })
      .Group(heading);
  flags
      .Choice(
          "--norm", {"unit", "none"},
          "Rescale vectors (unit; none for free vectors)",
          [&](int k) { settings.set_norm(static_cast<Settings::Norm>(k + 1)); })
      .Group(heading);
  flags
      .Choice("--unknown", {"drop", "hash"}, "Terms without a vector (drop)",
              [&](int k) {
                settings.set_unknown(static_cast<Settings::Unknown>(k + 1));
              })
      .Group(heading);
  flags
      .Text("--language", "A Snowball language, or none (english)",
            [&](const std::string& name) { settings.set_language(name); })
      .ValueName("NAME")
      .Group(heading);
  flags
      .Path("--stopwords", "A list of words, or none (the language's own)",
            options.stopwords)
      .Group(heading);
  flags
      .Whole("--seed", 0, UINT64_MAX, "For trees and learned vectors (0)",
             [&](uint64_t seed) { settings.set_seed(seed); })
      .Group(heading);
  flags
      .Choice("--auto-rebuild", {"on", "off"},
              "Rebuild as the collection doubles (on)",
              [&](int k) { settings.set_auto_rebuild(k == 0); })
      .Group(heading);
  flags
      .Whole("--replicas", 1, INT32_MAX,
             "The copies that a cluster keeps (2); ignored on one machine",
             [&](uint64_t count) {
               settings.set_replicas(static_cast<int>(count));
             })
      .Group(heading);
}

}  // namespace barrow
