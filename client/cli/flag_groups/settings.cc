#include "client/cli/flag_groups/settings.h"

#include <cstdint>

namespace barrow {

using v1::Settings;

// Choices are in the order of the API's enums, in which 0 means "not given".
void AddSettingsFlags(Flags& flags, SettingsOptions& options) {
  const std::string heading = "Settings, fixed when the collection is made";
  Settings& settings = options.settings;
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
}

}  // namespace barrow
