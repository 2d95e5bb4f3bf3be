// The commands that deal in whole collections: create, info, rebuild, drop and
// list.

#include <map>
#include <set>
#include <string>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "base/status.h"
#include "base/text.h"
#include "client/cli/client_command.h"
#include "client/cli/commands/table.h"
#include "client/cli/creation.h"
#include "client/cli/flag_groups/settings.h"
#include "client/cli/results.h"
#include "client/cli/terminal.h"
#include "client/cli/text_table.h"
#include "client/formats/json_replies.h"

namespace barrow {
namespace {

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
      PrintLine(CollectionJson(response.collection()));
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
      PrintLine(CollectionJson(described));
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
      : ClientCommand({"rebuild", "Learn word vectors and idf again",
                       "barrow rebuild news"}) {}

 private:
  void AddOwnFlags(Flags& flags) override { AddCollectionOperand(flags); }

  absl::Status RunWith(Session& session) override {
    ASSIGN_OR_RETURN(const v1::Collection rebuilt,
                     session.client().Rebuild(collection()));
    if (json()) {
      PrintLine(CollectionJson(rebuilt));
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
      PrintLine(DroppedJson(collection()));
    } else {
      PrintLine("Dropped " + QuotedName(collection()) + ".");
    }
    return absl::OkStatus();
  }
};

class ListCommand final : public ClientCommand {
 public:
  ListCommand()
      : ClientCommand({"list", "Name the collections and their aliases",
                       "barrow list --server 127.0.0.1:7470"}) {}

 private:
  absl::Status RunWith(Session& session) override {
    ASSIGN_OR_RETURN(const v1::ListCollectionsResponse response,
                     session.client().ListCollections());
    std::map<std::string, std::set<std::string>> aliases_by_name;
    for (const std::string& name : response.names()) aliases_by_name[name];
    for (const auto& [alias, name] : response.aliases()) {
      aliases_by_name[name].insert(alias);
    }
    for (const auto& [name, aliases] : aliases_by_name) Print(name, aliases);
    return absl::OkStatus();
  }

  void Print(const std::string& name,
             const std::set<std::string>& aliases) const {
    if (json()) {
      JsonObject line;
      line.Text("name", name);
      if (!aliases.empty()) line.Raw("aliases", JsonArray(aliases, JsonString));
      PrintLine(line.str());
    } else if (aliases.empty()) {
      PrintLine(Printable(name));
    } else {
      PrintLine(Printable(
          absl::StrCat(name, "  (alias: ", absl::StrJoin(aliases, ", "), ")")));
    }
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
