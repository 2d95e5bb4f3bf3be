// The commands that deal in whole collections: create, info, rebuild, drop and
// list.

#include <algorithm>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "base/text.h"
#include "client/cli/client_command.h"
#include "client/cli/commands/table.h"
#include "client/cli/creation.h"
#include "client/cli/flag_groups/settings.h"
#include "client/cli/results.h"
#include "client/cli/terminal.h"
#include "client/formats/json_writer.h"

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

// Fields of `info`, each with its JSON value.
using FactList = std::vector<std::pair<std::string, std::string>>;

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
  return facts;
}

void PrintAsJson(const v1::Collection& collection) {
  JsonObject json;
  for (const auto& [name, value] : Facts(collection)) json.Raw(name, value);
  AddWarnings(collection.warnings(), json);
  PrintLine(json.str());
}

void PrintAsTable(const v1::Collection& collection) {
  Table table;
  for (const auto& [name, value] : Facts(collection)) {
    const bool quoted = value.starts_with('"');
    table.Add({name, quoted ? value.substr(1, value.size() - 2) : value});
  }
  table.Print();
}

class CreateCommand final : public ClientCommand {
 public:
  CreateCommand()
      : ClientCommand(
            {"create", "Make an empty collection",
             "barrow create news --embeddings glove.txt --weights tf"},
            MissingStore::kMake) {}

 private:
  void AddOwnFlags(Flags& flags) override {
    AddCollectionOperand(flags);
    AddSettingsFlags(flags, settings_);
  }

  absl::Status RunWith(Session& session) override {
    ASSIGN_OR_RETURN(const v1::CreateCollectionResponse response,
                     CreateCollection(session, collection(), settings_,
                                      /*allow_existing=*/false));
    if (json()) {
      PrintAsJson(response.collection());
    } else {
      PrintLine("Created " + QuotedName(response.collection().name()) + ".");
    }
    return absl::OkStatus();
  }

  SettingsOptions settings_;
};

class InfoCommand final : public ClientCommand {
 public:
  InfoCommand()
      : ClientCommand(
            {"info", "Describe a collection", "barrow info news --json"}) {}

 private:
  void AddOwnFlags(Flags& flags) override { AddCollectionOperand(flags); }

  absl::Status RunWith(Session& session) override {
    ASSIGN_OR_RETURN(const v1::Collection described,
                     session.client().GetCollection(collection()));
    if (json()) {
      PrintAsJson(described);
    } else {
      PrintAsTable(described);
    }
    session.Warn(described.warnings());
    return absl::OkStatus();
  }
};

class RebuildCommand final : public ClientCommand {
 public:
  RebuildCommand()
      : ClientCommand({"rebuild", "Learn vectors and idf again",
                       "barrow rebuild news"}) {}

 private:
  void AddOwnFlags(Flags& flags) override { AddCollectionOperand(flags); }

  absl::Status RunWith(Session& session) override {
    ASSIGN_OR_RETURN(const v1::Collection rebuilt,
                     session.client().Rebuild(collection()));
    if (json()) {
      PrintAsJson(rebuilt);
    } else {
      PrintLine(
          absl::StrFormat("Generation %d is active.", rebuilt.generation()));
    }
    return absl::OkStatus();
  }
};

class DropCommand final : public ClientCommand {
 public:
  DropCommand()
      : ClientCommand({"drop", "Delete a collection", "barrow drop news"}) {}

 private:
  void AddOwnFlags(Flags& flags) override { AddCollectionOperand(flags); }

  absl::Status RunWith(Session& session) override {
    RETURN_IF_ERROR(session.client().DropCollection(collection()));
    if (json()) {
      PrintLine(JsonObject().Text("dropped", collection()).str());
    } else {
      PrintLine("Dropped " + QuotedName(collection()) + ".");
    }
    return absl::OkStatus();
  }
};

class ListCommand final : public ClientCommand {
 public:
  ListCommand()
      : ClientCommand({"list", "Name the collections",
                       "barrow list --server 127.0.0.1:7470"}) {}

 private:
  absl::Status RunWith(Session& session) override {
    ASSIGN_OR_RETURN(const v1::ListCollectionsResponse response,
                     session.client().ListCollections());
    for (const std::string& name : response.names()) {
      PrintLine(json() ? JsonObject().Text("name", name).str()
                       : Printable(name));
    }
    return absl::OkStatus();
  }
};

}  // namespace

std::unique_ptr<Command> MakeCreateCommand() {
  return std::make_unique<CreateCommand>();
}

std::unique_ptr<Command> MakeInfoCommand() {
  return std::make_unique<InfoCommand>();
}

std::unique_ptr<Command> MakeRebuildCommand() {
  return std::make_unique<RebuildCommand>();
}

std::unique_ptr<Command> MakeDropCommand() {
  return std::make_unique<DropCommand>();
}

std::unique_ptr<Command> MakeListCommand() {
  return std::make_unique<ListCommand>();
}

}  // namespace barrow
