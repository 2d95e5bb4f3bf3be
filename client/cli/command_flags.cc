#include "client/cli/command_flags.h"

#include <algorithm>
#include <string>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "base/text.h"
#include "client/cli/commands.h"
#include "client/cli/options.h"
#include "client/cli/service_flags.h"

namespace barrow {
namespace {

using CLI::App;
using CLI::Option;
using v1::Settings;

constexpr int kAny = 1 << 20;

void AddItems(const std::string& list,
              google::protobuf::RepeatedPtrField<std::string>& items) {
  // An argument cannot hold a NUL, so one can stand for an escaped comma.
  const std::string marked = absl::StrReplaceAll(list, {{"\\,", {"\0", 1}}});
  for (const absl::string_view item :
       absl::StrSplit(marked, ',', absl::SkipEmpty()))
    items.Add(absl::StrReplaceAll(item, {{{"\0", 1}, ","}}));
}

App& Command(Arguments& arguments, App& root, const char* name,
             Arguments::Command handler, const char* summary,
             const char* example,
             Arguments::Folder folder = Arguments::kTakesAsEmpty) {
  App& app = *root.add_subcommand(name, summary);
  app.footer(absl::StrCat("Example:\n  barrow ", name, " ", example));
  app.preparse_callback([&arguments, &app, handler, folder](size_t) {
    IgnoreVariablesOfOthers(app);
    arguments.command = handler;
    arguments.folder = folder;
  });
  app.add_flag("--json", arguments.json, "Print one JSON object a line");
  AddConnectionFlags(app, arguments);
  return app;
}

App& OnCollection(Arguments& arguments, App& root, const char* name,
                  Arguments::Command handler, const char* summary,
                  const char* example,
                  Arguments::Folder folder = Arguments::kTakesAsEmpty) {
  App& app = Command(arguments, root, name, handler, summary, example, folder);
  Text(app, "COLLECTION", "The collection's name",
       [&arguments](const std::string& text) { arguments.collection = text; })
      ->required();
  return app;
}

Option* Operands(Arguments& arguments, App& app, const char* name,
                 const char* help, int most, bool text = true) {
  return app
      .add_option(
          name,
          [&arguments, text](const CLI::results_t& values) {
            arguments.operands = values;
            for (std::string& operand : arguments.operands) Unshield(operand);
            return !text || std::ranges::all_of(values, IsUtf8);
          },
          help)
      ->type_name("TEXT")
      ->expected(1, most)
      ->allow_extra_args(most > 1);
}

void AddSettings(Arguments& arguments, App& app) {
  Settings& settings = arguments.settings;
  for (Option* option :
       {app.add_option(
               "--embeddings", arguments.embeddings,
               "GloVe, fastText or word2vec vectors (default: learn them)")
            ->type_name("FILE"),
        Choice(app, "--weights", {"uniform", "tf", "tfidf"},
               "Term weights (tfidf)",
               [&](int k) {
                 settings.set_weights(static_cast<Settings::Weighting>(k + 1));
               }),
        Choice(app, "--norm", {"unit", "none"},
               "Rescale vectors (unit; none for free vectors)",
               [&](int k) {
                 settings.set_norm(static_cast<Settings::Norm>(k + 1));
               }),
        Choice(app, "--unknown", {"drop", "hash"},
               "Terms without a vector (drop)",
               [&](int k) {
                 settings.set_unknown(static_cast<Settings::Unknown>(k + 1));
               }),
        Text(app, "--language", "A Snowball language, or none (english)",
             [&](const std::string& name) { settings.set_language(name); })
            ->type_name("NAME"),
        app.add_option("--stopwords", arguments.stopwords,
                       "A list of words, or none (the language's own)")
            ->type_name("FILE"),
        Whole(app, "--seed", 0, UINT64_MAX, "For trees and learned vectors (0)",
              [&](uint64_t seed) { settings.set_seed(seed); }),
        Choice(app, "--auto-rebuild", {"on", "off"},
               "Rebuild as the collection doubles (on)",
               [&](int k) { settings.set_auto_rebuild(k == 0); })}) {
    option->group("Settings, fixed when the collection is made");
  }
}

void AddReading(Arguments& arguments, App& app) {
  ReadOptions& reading = arguments.reading;
  const auto set_separator = [&](const std::string& text) {
    Require(text.size() == 1 || text == "tab" || text == "\\t",
            "--separator takes one character, or tab");
    reading.separator = text.size() == 1 ? text[0] : '\t';
  };
  for (Option* option :
       {Text(app, "--id-field", "The field or column that holds ids (id)",
             [&](const std::string& name) { reading.id_field = name; })
            ->type_name("NAME"),
        Repeated(app, "--text-field",
                 "A field or column that holds text (text); may be repeated",
                 [&](const std::string& name) {
                   reading.text_fields.push_back(name);
                 })
            ->type_name("NAME"),
        app.add_option("--columns", reading.columns,
                       "The columns' names, for a table with no header")
            ->delimiter(',')
            ->allow_extra_args(false)
            ->type_name("NAME,..."),
        Repeated(
            app, "--as-text",
            "A column that stays text, even if it looks like numbers or "
            "dates; may be repeated",
            [&](const std::string& name) { reading.as_text.push_back(name); })
            ->type_name("COLUMN"),
        Choice(app, "--quotes", {"on", "off"},
               "Whether double quotes enclose a table's cells",
               [&](int k) { reading.quotes = k == 0; }),
        Choice(app, "--format", {"auto", "json", "csv", "text", "npz"},
               "If the name and content mislead",
               [&](int k) {
                 reading.format = static_cast<ReadOptions::Format>(k);
               }),
        app.add_option("--encoding", reading.encoding,
                       "If not UTF-8, UTF-16 or Windows-1252")
            ->type_name("NAME"),
        Text(app, "--separator", "Of a table, if not one of , ; | tab",
             set_separator)
            ->type_name("CHAR"),
        Choice(
            app, "--date-order", {"dmy", "mdy"}, "How to read 01/02/2024",
            [&](int k) { reading.date_order = static_cast<DateOrder>(k + 1); }),
        Choice(app, "--decimal", {"point", "comma"}, "How to read 1,234",
               [&](int k) {
                 reading.decimal_mark = static_cast<DecimalMark>(k + 1);
               })}) {
    option->group("Reading files");
  }
}

void AddMetric(Arguments& arguments, App& app) {
  v1::Metric& metric = *arguments.search.mutable_metric();
  Choice(app, "--metric", {"w1", "gkr", "cover"}, "The distance (w1)",
         [&](int k) { metric.set_kind(static_cast<v1::Metric::Kind>(k + 1)); });
  Real(app, "--destroy", "The price of unmatched query mass (1.2 in cover)",
       [&](double price) { metric.set_destroy(price); });
  Real(app, "--create", "The price of unmatched document mass, in gkr",
       [&](double price) { metric.set_create(price); });
}

void AddFilter(Arguments& arguments, App& app) {
  Text(app, "--filter", "A condition on metadata, such as 'year >= 1993'",
       [&arguments](const std::string& text) {
         arguments.search.set_filter(text);
       })
      ->type_name("EXPR");
}
void AddK(Arguments& arguments, App& app) {
  Whole(app, "-k", 1, UINT64_MAX, "The number of hits (10)",
        [&arguments](uint64_t k) {
          arguments.search.set_k(
              static_cast<int>(std::min<uint64_t>(k, INT32_MAX)));
        });
}
Option* AddMaxDistance(Arguments& arguments, App& app) {
  return Real(app, "--max-distance", "The greatest distance, inclusive",
              [&arguments](double d) { arguments.search.set_max_distance(d); });
}
void AddExplain(Arguments& arguments, App& app) {
  app.add_flag_callback(
      "--explain", [&arguments] { arguments.search.set_explain(true); },
      "Show which words moved to which");
}
void AddEstimator(Arguments& arguments, App& app) {
  Text(app, "--estimator", "Such as flowtree or 'sinkhorn[steps=3]' (exact)",
       [&arguments](const std::string& name) { arguments.estimator = name; })
      ->type_name("NAME");
}
void AddQueries(Arguments& arguments, App& app, const char* help) {
  app.add_option("--queries", arguments.queries, help)->type_name("FILE");
  AddReading(arguments, app);
}

void AddLoading(Arguments& arguments, App& root) {
  AddSettings(arguments,
              OnCollection(arguments, root, "create", CreateCommand,
                           "Make an empty collection",
                           "news --embeddings glove.txt --weights tf",
                           Arguments::kMakes));
  App& load =
      OnCollection(arguments, root, "load", LoadCommand,
                   "Store records, making the collection if it is missing",
                   "tickets export.csv --id-field Key --text-field Summary",
                   Arguments::kMakes);
  Operands(arguments, load, "PATH",
           "JSON Lines, JSON, CSV, .npz, a folder, an archive, or - for stdin",
           kAny, false)
      ->required();
  AddSettings(arguments, load);
  AddReading(arguments, load);

  App& update =
      OnCollection(arguments, root, "update", UpdateCommand,
                   "Change records' metadata without sending their text",
                   "tickets T-17 --set status=closed");
  Operands(arguments, update, "ID", "The records", kAny)->required();
  Repeated(
      update, "--set", "Set a field; the value is JSON, or else a string",
      [&arguments](const std::string& text) { arguments.set.push_back(text); })
      ->type_name("NAME=VALUE");
  Repeated(update, "--unset", "Remove a field",
           [&arguments](const std::string& text) {
             arguments.unset.push_back(text);
           })
      ->type_name("NAME");
  update.final_callback([&arguments] {
    Require(!arguments.set.empty() || !arguments.unset.empty(),
            "give --set or --unset");
    Require(std::ranges::all_of(arguments.set,
                                [](const std::string& text) {
                                  return text.find('=') != std::string::npos;
                                }),
            "--set takes NAME=VALUE");
  });

  App& erase =
      OnCollection(arguments, root, "delete", DeleteCommand, "Delete records",
                   "tickets --filter 'status = \"closed\"'");
  Operands(arguments, erase, "ID", "The records", kAny);
  AddFilter(arguments, erase);
  erase.final_callback([&arguments] {
    Require(arguments.operands.empty() == arguments.search.has_filter(),
            "give either ids or --filter");
  });
}

void AddSearching(Arguments& arguments, App& root) {
  App& search = OnCollection(
      arguments, root, "search", SearchCommand, "Find the nearest documents",
      "news \"shuttle launch delayed\" -k 5 --metric cover");
  v1::SearchOptions& options = arguments.search;
  Operands(arguments, search, "TEXT", "The query", 1);
  Text(search, "--like", "Or a stored document, which is left out",
       [&arguments](const std::string& id) { arguments.like = id; })
      ->type_name("ID");
  AddQueries(arguments, search, "Or a file of queries, run one after another");
  search.add_flag("--batch", arguments.batch,
                  "Run the file's queries side by side");
  AddK(arguments, search);
  Choice(search, "--mode", {"exact", "fast"},
         "Proven, or nearly always right (exact)", [&](int k) {
           options.set_mode(static_cast<v1::SearchOptions::Mode>(k + 1));
         });
  Text(search, "--cascade",
       "Run just these stages, such as quadtree:424,flowtree:9,exact",
       [&](const std::string& spec) { options.set_cascade(spec); })
      ->type_name("SPEC");
  AddMetric(arguments, search);
  AddMaxDistance(arguments, search);
  AddFilter(arguments, search);
  Repeated(search, "--ids",
           "Only these documents; write a comma in an id as \\,",
           [&](const std::string& list) {
             AddItems(list, *options.mutable_ids()->mutable_values());
           })
      ->type_name("ID,...");
  Repeated(search, "--fields", "Fields to show with each hit",
           [&](const std::string& list) {
             AddItems(list, *options.mutable_fields());
           })
      ->type_name("NAME,...");
  AddExplain(arguments, search);
  search.final_callback([&arguments] {
    Require(arguments.operands.size() + arguments.like.has_value() +
                    !arguments.queries.empty() ==
                1,
            "give one of TEXT, --like and --queries");
  });

  App& distance =
      Command(arguments, root, "distance", DistanceCommand,
              "Measure the distance within pairs",
              "news \"the president spoke\" \"obama addressed the press\"");
  Operands(arguments, distance, "ARGUMENTS",
           "COLLECTION TEXT TEXT, or with --pairs just [COLLECTION]", kAny);
  distance
      .add_option("--pairs", arguments.pairs,
                  R"(Lines of {"a": BODY, "b": BODY})")
      ->type_name("FILE");
  AddEstimator(arguments, distance);
  AddMetric(arguments, distance);
  Real(distance, "-p", "The power of the ground cost (1)",
       [&arguments](double p) { arguments.p = p; });
  AddExplain(arguments, distance);
  distance.final_callback([&arguments] {
    Require(arguments.pairs.empty() ? arguments.operands.size() == 3
                                    : arguments.operands.size() <= 1,
            "give a collection and two texts, or --pairs");
    if (!arguments.operands.empty())
      arguments.collection = arguments.operands[0];
  });

  App& duplicates =
      OnCollection(arguments, root, "duplicates", DuplicatesCommand,
                   "List all pairs of documents within a distance",
                   "tickets --max-distance 0.3");
  AddMaxDistance(arguments, duplicates)->required();
  AddFilter(arguments, duplicates);

  App& matrix = OnCollection(arguments, root, "matrix", MatrixCommand,
                             "Write all distances as a NumPy matrix",
                             "news --out distances.npy");
  matrix
      .add_option("--out", arguments.out,
                  "The matrix; the ids go to FILE.ids.json")
      ->type_name("FILE.npy")
      ->required();
  AddQueries(arguments, matrix, "The rows (default: the documents)");
  AddEstimator(arguments, matrix);
  AddMetric(arguments, matrix);

  App& tune =
      OnCollection(arguments, root, "tune", TuneCommand,
                   "Make fast mode the fastest cascade that meets a recall",
                   "news -k 10 --recall 0.95");
  AddK(arguments, tune);
  Real(tune, "--recall", "The share of true neighbours to find (0.95)",
       [&arguments](double recall) { arguments.recall = recall; });
  AddQueries(arguments, tune,
             "Typical queries (default: a sample of the documents)");

  Operands(arguments,
           OnCollection(arguments, root, "analyze", AnalyzeCommand,
                        "Show the terms that a text becomes",
                        "notes \"Die Katzen schlafen\""),
           "TEXT", "The text", 1)
      ->required();
}

void AddUpkeep(Arguments& arguments, App& root) {
  Operands(
      arguments,
      OnCollection(arguments, root, "get", GetCommand,
                   "Print records as they were sent", "news sci.space/60804"),
      "ID", "The records", kAny)
      ->required();
  AddFilter(arguments, OnCollection(arguments, root, "export", ExportCommand,
                                    "Print all records, as load takes them",
                                    "news > news.jsonl"));
  OnCollection(arguments, root, "info", InfoCommand, "Describe a collection",
               "news --json");
  OnCollection(arguments, root, "rebuild", RebuildCommand,
               "Learn vectors and idf again", "news");
  OnCollection(arguments, root, "drop", DropCommand, "Delete a collection",
               "news");
  Command(arguments, root, "list", ListCommand, "Name the collections",
          "--server 127.0.0.1:7470");
  Command(arguments, root, "health", HealthCommand,
          "Succeed if the server is serving", "--server 127.0.0.1:7470");
  Command(arguments, root, "check", CheckCommand, "Verify all stored data",
          "--data ./barrow-data", Arguments::kNeeds);
  Operands(arguments,
           Command(arguments, root, "backup", BackupCommand,
                   "Copy all collections to a file",
                   "monday.barrow --server 127.0.0.1:7470", Arguments::kNeeds),
           "OUT", "The file, or - for stdout", 1, false)
      ->required();
  Operands(arguments,
           Command(arguments, root, "restore", RestoreCommand,
                   "Restore a backup into an empty store",
                   "monday.barrow --data ./restored", Arguments::kMakes),
           "IN", "The file, or - for stdin", 1, false)
      ->required();
}

}  // namespace

void AddClientCommands(App& root, Arguments& arguments) {
  AddLoading(arguments, root);
  AddSearching(arguments, root);
  AddUpkeep(arguments, root);
}

}  // namespace barrow
