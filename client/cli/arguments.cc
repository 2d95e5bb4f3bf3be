#include "client/cli/arguments.h"

#include <CLI/CLI.hpp>
#include <algorithm>
#include <fstream>
#include <iostream>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "base/text.h"
#include "client/cli/commands.h"
#include "client/cli/completions.h"
#include "client/cli/terminal.h"

namespace barrow {
namespace {

using CLI::App;
using CLI::Option;
using v1::Settings;

std::string VariableOf(const std::string& flag) {
  return "BARROW_" +
         absl::AsciiStrToUpper(absl::StrReplaceAll(flag, {{"-", "_"}}));
}

// CLI11 takes an argument such as "[a,b]" for a list, and "++" for the end of a
// command. A NUL, which no argument can hold, keeps them text.
std::string Shield(const std::string& argument) {
  return argument == "++" ||
                 (argument.starts_with('[') && argument.ends_with(']'))
             ? argument + '\0'
             : argument;
}

const std::string& Unshield(std::string& argument) {
  if (argument.ends_with('\0')) argument.pop_back();
  return argument;
}

// An option whose text goes to `set`. It must be UTF-8, as Protobuf's strings
// are.
Option* Text(App& app, const std::string& name, const std::string& help,
             const std::function<void(const std::string&)>& set) {
  return app.add_option_function<std::string>(
      name,
      [=](std::string text) {
        if (!IsUtf8(text))
          throw CLI::ValidationError(name, "it is not valid UTF-8");
        set(Unshield(text));
      },
      help);
}

// An option whose value's place among `choices` goes to `set`.
Option* Choice(App& app, const std::string& name,
               const std::vector<std::string>& choices, const std::string& help,
               const std::function<void(int)>& set) {
  const std::string all = absl::StrJoin(choices, "|");
  return Text(app, name, help,
              [=](const std::string& text) {
                const auto found =
                    std::ranges::find(choices, absl::AsciiStrToLower(text));
                if (found == choices.end())
                  throw CLI::ValidationError(
                      name, absl::StrCat(Quoted(text), " is not one of ", all));
                set(static_cast<int>(found - choices.begin()));
              })
      ->type_name(all);
}

Option* Real(App& app, const std::string& name, const std::string& help,
             const std::function<void(double)>& set) {
  return Text(app, name, help,
              [=](const std::string& text) {
                double number = 0;
                if (!absl::SimpleAtod(text, &number))
                  throw CLI::ValidationError(name,
                                             Quoted(text) + " is not a number");
                set(number);
              })
      ->type_name("X");
}

Option* Whole(App& app, const std::string& name, uint64_t least, uint64_t most,
              const std::string& help,
              const std::function<void(uint64_t)>& set) {
  return Text(app, name, help,
              [=](const std::string& text) {
                uint64_t number = 0;
                if (!absl::SimpleAtoi(text, &number) || number < least ||
                    number > most)
                  throw CLI::ValidationError(
                      name,
                      absl::StrCat(Quoted(text), " is not a whole number from ",
                                   least, " to ", most));
                set(number);
              })
      ->type_name("N");
}

// An option that may be repeated, and takes one value each time.
Option* Repeated(App& app, const std::string& name, const std::string& help,
                 const std::function<void(const std::string&)>& add) {
  return app
      .add_option_function<std::vector<std::string>>(
          name,
          [=](const std::vector<std::string>& texts) {
            if (!std::ranges::all_of(texts, IsUtf8))
              throw CLI::ValidationError(name, "it is not valid UTF-8");
            for (std::string text : texts) add(Unshield(text));
          },
          help)
      ->allow_extra_args(false);
}

class Parser {
 public:
  Parser() {
    app_.set_version_flag("--version", "barrow " BARROW_VERSION);
    app_.require_subcommand(0, 1);
    app_.footer("Each command has its own --help. Flags go after the command.");
    AddServe();
    AddLoading();
    AddSearching();
    AddUpkeep();
    completions_ = app_.add_subcommand("completions",
                                       "Print a completion script for a shell");
    completions_->add_option("SHELL", shell_, "bash, zsh or fish")
        ->required()
        ->check(CLI::IsMember({"bash", "zsh", "fish"}));
    completions_->footer("Example:\n  source <(barrow completions bash)");
  }

  std::variant<Arguments, ExitStatus> Run(int argc, char** argv) {
    try {
      std::vector<std::string> reversed;
      for (int k = argc - 1; k > 0; --k) reversed.push_back(Shield(argv[k]));
      app_.parse(reversed);
      if (app_.get_subcommands().empty()) {
        std::cerr << app_.help();
        return kWrongUsage;
      }
      if (a_.serve && !config_.empty()) {
        std::ifstream file(config_);
        if (!file)
          throw CLI::ValidationError("--config",
                                     "cannot read " + Quoted(config_, 200));
        serve_->parse_from_stream(file);
      }
      if (a_.serve && a_.service.data.empty())
        throw CLI::RequiredError("--data");
    } catch (const CLI::ParseError& error) {
      if (error.get_exit_code() == 0)
        return static_cast<ExitStatus>(app_.exit(error));
      const std::string command =
          app_.get_subcommands().empty()
              ? ""
              : app_.get_subcommands()[0]->get_name() + " ";
      PrintError(absl::StrCat(Utf8Prefix(error.what(), 200), "; see barrow ",
                              command, "--help"));
      return kWrongUsage;
    }
    if (!completions_->parsed()) return a_;
    CommandFlags commands;
    for (const App* command : app_.get_subcommands(nullptr)) {
      auto& flags =
          commands.emplace_back(command->get_name(), std::vector<std::string>())
              .second;
      for (const Option* option : command->get_options()) {
        if (!option->get_group().empty())
          flags.insert(flags.end(), option->get_lnames().begin(),
                       option->get_lnames().end());
      }
    }
    std::cout << CompletionScript(shell_, commands);
    return kDone;
  }

 private:
  using Handler = absl::Status (*)(const Arguments&, Session&);

  // A setting of the service, which the environment can also give.
  static Option* Setting(Option* option, const std::string& group) {
    return option->envname(VariableOf(option->get_lnames()[0]))->group(group);
  }

  // CLI11 would let the other commands' variables override this one's flags.
  void IgnoreVariablesOfOthers(const App& chosen) {
    for (App* command :
         app_.get_subcommands([&](App* other) { return other != &chosen; })) {
      for (Option* option : command->get_options()) option->envname("");
    }
  }

  void AddServiceSettings(App& app, bool shown) {
    Setting(
        Whole(app, "--threads", 1, 4096,
              "Threads that compute (default: one for each core)",
              [this](uint64_t n) { a_.service.threads = static_cast<int>(n); }),
        shown ? "Options" : "Connection");
    Setting(app.add_option(
                "--vector-target", a_.service.vector_target,
                "Use this instruction set, such as avx2, and not the best"),
            shown ? "Options" : "");
    for (const LimitFlag& limit : LimitFlags()) {
      const std::string help = absl::StrCat(
          limit.meaning, " (", a_.service.limits.*limit.member, ")");
      Setting(Whole(app, absl::StrCat("--", limit.name), limit.least,
                    limit.most, help,
                    [this, &limit](uint64_t n) {
                      a_.service.limits.*limit.member = static_cast<int64_t>(n);
                    }),
              shown ? "Limits" : "");
    }
  }

  void AddServe() {
    serve_ = app_.add_subcommand("serve", "Run the server");
    App& app = *serve_;
    app.footer(
        "Example:\n  barrow serve --data /var/lib/barrow --http "
        "127.0.0.1:7471");
    app.allow_config_extras(false);
    app.preparse_callback([this, &app](size_t) {
      IgnoreVariablesOfOthers(app);
      a_.serve = true;
      if (a_.service.listen.empty()) a_.service.listen = "127.0.0.1:7470";
    });
    ServerOptions& service = a_.service;
    Setting(
        app.add_option(
               "--config", config_,
               "A file of `flag = value` lines; flags and the environment win")
            ->type_name("FILE"),
        "Options");
    Setting(app.add_option("--data", service.data, "The data folder")
                ->type_name("DIR"),
            "Options");
    Setting(
        app.add_option("--listen", service.listen,
                       "Where to serve gRPC (127.0.0.1:7470); port 0 picks one")
            ->type_name("HOST:PORT"),
        "Options");
    Setting(app.add_option("--http", service.http,
                           "Where to serve JSON, metrics and the console")
                ->type_name("HOST:PORT"),
            "Options");
    AddServiceSettings(app, true);
    Setting(app.add_option("--admin-key-file", a_.admin_key_file,
                           "Keys that allow everything, one a line; or set "
                           "BARROW_ADMIN_KEY")
                ->type_name("FILE"),
            "Access");
    Setting(app.add_option("--read-key-file", a_.read_key_file,
                           "Keys that only read; or set BARROW_READ_KEY")
                ->type_name("FILE"),
            "Access");
    Setting(app.add_flag(
                "--generate-keys", a_.generate_keys,
                "Write a random key to each of those files that is missing"),
            "Access");
    Setting(app.add_flag("--insecure", service.insecure,
                         "Listen beyond loopback without any key"),
            "Access");
    Setting(app.add_option("--tls-cert", service.tls_certificate,
                           "The server's certificate chain, as PEM")
                ->type_name("FILE"),
            "Access");
    Setting(app.add_option("--tls-key", service.tls_key, "Its private key")
                ->type_name("FILE"),
            "Access");
    Setting(app.add_option("--tls-client-ca", service.tls_client_ca,
                           "Require client certificates from this authority")
                ->type_name("FILE"),
            "Access");
  }

  App& Command(const char* name, Handler handler, const char* summary,
               const char* example,
               Arguments::Folder folder = Arguments::kTakesAsEmpty) {
    App& app = *app_.add_subcommand(name, summary);
    app.footer(absl::StrCat("Example:\n  barrow ", name, " ", example));
    app.preparse_callback([this, &app, handler, folder](size_t) {
      IgnoreVariablesOfOthers(app);
      a_.command = handler;
      a_.folder = folder;
    });
    app.add_flag("--json", a_.json, "Print one JSON object a line");
    Option* server = app.add_option("--server", a_.server,
                                    "The server (default: $BARROW_SERVER)")
                         ->type_name("HOST:PORT")
                         ->group("Connection");
    app.add_option("--data", a_.service.data,
                   "Or a data folder, served in this process (./barrow-data)")
        ->type_name("DIR")
        ->group("Connection")
        ->excludes(server);
    AddServiceSettings(app, false);
    Setting(app.add_option("--api-key-file", a_.api_key_file,
                           "Holds the API key; or set BARROW_API_KEY")
                ->type_name("FILE"),
            "Connection");
    Setting(app.add_flag("--tls", a_.tls,
                         "Use TLS, trusting the system's authorities"),
            "Connection");
    Setting(app.add_option("--tls-ca", a_.tls_ca,
                           "Use TLS, trusting this authority")
                ->type_name("FILE"),
            "Connection");
    app.add_option("--tls-cert", a_.tls_cert, "A client certificate")
        ->type_name("FILE")
        ->envname("BARROW_CLIENT_CERT")
        ->group("Connection");
    app.add_option("--tls-key", a_.tls_key, "Its private key")
        ->type_name("FILE")
        ->envname("BARROW_CLIENT_KEY")
        ->group("Connection");
    return app;
  }

  App& OnCollection(const char* name, Handler handler, const char* summary,
                    const char* example,
                    Arguments::Folder folder = Arguments::kTakesAsEmpty) {
    App& app = Command(name, handler, summary, example, folder);
    Text(app, "COLLECTION", "The collection's name",
         [this](const std::string& text) { a_.collection = text; })
        ->required();
    return app;
  }

  Option* Operands(App& app, const char* name, const char* help, int most,
                   bool text = true) {
    return app
        .add_option(
            name,
            [this, text](const CLI::results_t& values) {
              a_.operands = values;
              for (std::string& operand : a_.operands) Unshield(operand);
              return !text || std::ranges::all_of(values, IsUtf8);
            },
            help)
        ->type_name("TEXT")
        ->expected(1, most)
        ->allow_extra_args(most > 1);
  }

  static void Require(bool condition, const char* message) {
    if (!condition) throw CLI::ValidationError(message);
  }

  void AddSettings(App& app) {
    Settings& settings = a_.settings;
    for (Option* option :
         {app.add_option(
                 "--embeddings", a_.embeddings,
                 "GloVe, fastText or word2vec vectors (default: learn them)")
              ->type_name("FILE"),
          Choice(app, "--weights", {"uniform", "tf", "tfidf"},
                 "Term weights (tfidf)",
                 [&](int k) {
                   settings.set_weights(
                       static_cast<Settings::Weighting>(k + 1));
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
          app.add_option("--stopwords", a_.stopwords,
                         "A list of words, or none (the language's own)")
              ->type_name("FILE"),
          Whole(app, "--seed", 0, UINT64_MAX,
                "For trees and learned vectors (0)",
                [&](uint64_t seed) { settings.set_seed(seed); }),
          Choice(app, "--auto-rebuild", {"on", "off"},
                 "Rebuild as the collection doubles (on)",
                 [&](int k) { settings.set_auto_rebuild(k == 0); })}) {
      option->group("Settings, fixed when the collection is made");
    }
  }

  void AddReading(App& app) {
    ReadOptions& reading = a_.reading;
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
          Choice(app, "--date-order", {"dmy", "mdy"}, "How to read 01/02/2024",
                 [&](int k) {
                   reading.date_order = static_cast<DateOrder>(k + 1);
                 }),
          Choice(app, "--decimal", {"point", "comma"}, "How to read 1,234",
                 [&](int k) {
                   reading.decimal_mark = static_cast<DecimalMark>(k + 1);
                 })}) {
      option->group("Reading files");
    }
  }

  void AddMetric(App& app) {
    v1::Metric& metric = *a_.search.mutable_metric();
    Choice(
        app, "--metric", {"w1", "gkr", "cover"}, "The distance (w1)",
        [&](int k) { metric.set_kind(static_cast<v1::Metric::Kind>(k + 1)); });
    Real(app, "--destroy", "The price of unmatched query mass (1.2 in cover)",
         [&](double price) { metric.set_destroy(price); });
    Real(app, "--create", "The price of unmatched document mass, in gkr",
         [&](double price) { metric.set_create(price); });
  }

  void AddFilter(App& app) {
    Text(app, "--filter", "A condition on metadata, such as 'year >= 1993'",
         [this](const std::string& text) { a_.search.set_filter(text); })
        ->type_name("EXPR");
  }
  void AddK(App& app) {
    Whole(app, "-k", 1, UINT64_MAX, "The number of hits (10)",
          [this](uint64_t k) {
            a_.search.set_k(static_cast<int>(std::min<uint64_t>(k, INT32_MAX)));
          });
  }
  Option* AddMaxDistance(App& app) {
    return Real(app, "--max-distance", "The greatest distance, inclusive",
                [this](double d) { a_.search.set_max_distance(d); });
  }
  void AddExplain(App& app) {
    app.add_flag_callback(
        "--explain", [this] { a_.search.set_explain(true); },
        "Show which words moved to which");
  }
  void AddEstimator(App& app) {
    Text(app, "--estimator", "Such as flowtree or 'sinkhorn[steps=3]' (exact)",
         [this](const std::string& name) { a_.estimator = name; })
        ->type_name("NAME");
  }
  void AddQueries(App& app, const char* help) {
    app.add_option("--queries", a_.queries, help)->type_name("FILE");
    AddReading(app);
  }

  void AddLoading() {
    AddSettings(OnCollection(
        "create", CreateCommand, "Make an empty collection",
        "news --embeddings glove.txt --weights tf", Arguments::kMakes));
    App& load =
        OnCollection("load", LoadCommand,
                     "Store records, making the collection if it is missing",
                     "tickets export.csv --id-field Key --text-field Summary",
                     Arguments::kMakes);
    Operands(
        load, "PATH",
        "JSON Lines, JSON, CSV, .npz, a folder, an archive, or - for stdin",
        kAny, false)
        ->required();
    AddSettings(load);
    AddReading(load);

    App& update =
        OnCollection("update", UpdateCommand,
                     "Change records' metadata without sending their text",
                     "tickets T-17 --set status=closed");
    Operands(update, "ID", "The records", kAny)->required();
    Repeated(update, "--set",
             "Set a field; the value is JSON, or else a string",
             [this](const std::string& text) { a_.set.push_back(text); })
        ->type_name("NAME=VALUE");
    Repeated(update, "--unset", "Remove a field",
             [this](const std::string& text) { a_.unset.push_back(text); })
        ->type_name("NAME");
    update.final_callback([this] {
      Require(!a_.set.empty() || !a_.unset.empty(), "give --set or --unset");
      Require(std::ranges::all_of(a_.set,
                                  [](const std::string& text) {
                                    return text.find('=') != std::string::npos;
                                  }),
              "--set takes NAME=VALUE");
    });

    App& erase = OnCollection("delete", DeleteCommand, "Delete records",
                              "tickets --filter 'status = \"closed\"'");
    Operands(erase, "ID", "The records", kAny);
    AddFilter(erase);
    erase.final_callback([this] {
      Require(a_.operands.empty() == a_.search.has_filter(),
              "give either ids or --filter");
    });
  }

  void AddSearching() {
    App& search =
        OnCollection("search", SearchCommand, "Find the nearest documents",
                     "news \"shuttle launch delayed\" -k 5 --metric cover");
    v1::SearchOptions& options = a_.search;
    Operands(search, "TEXT", "The query", 1);
    Text(search, "--like", "Or a stored document, which is left out",
         [this](const std::string& id) { a_.like = id; })
        ->type_name("ID");
    AddQueries(search, "Or a file of queries, run one after another");
    search.add_flag("--batch", a_.batch, "Run the file's queries side by side");
    AddK(search);
    Choice(search, "--mode", {"exact", "fast"},
           "Proven, or nearly always right (exact)", [&](int k) {
             options.set_mode(static_cast<v1::SearchOptions::Mode>(k + 1));
           });
    Text(search, "--cascade",
         "Run just these stages, such as quadtree:424,flowtree:9,exact",
         [&](const std::string& spec) { options.set_cascade(spec); })
        ->type_name("SPEC");
    AddMetric(search);
    AddMaxDistance(search);
    AddFilter(search);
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
    AddExplain(search);
    search.final_callback([this] {
      Require(
          a_.operands.size() + a_.like.has_value() + !a_.queries.empty() == 1,
          "give one of TEXT, --like and --queries");
    });

    App& distance = Command(
        "distance", DistanceCommand, "Measure the distance within pairs",
        "news \"the president spoke\" \"obama addressed the press\"");
    Operands(distance, "ARGUMENTS",
             "COLLECTION TEXT TEXT, or with --pairs just [COLLECTION]", kAny);
    distance
        .add_option("--pairs", a_.pairs, R"(Lines of {"a": BODY, "b": BODY})")
        ->type_name("FILE");
    AddEstimator(distance);
    AddMetric(distance);
    Real(distance, "-p", "The power of the ground cost (1)",
         [this](double p) { a_.p = p; });
    AddExplain(distance);
    distance.final_callback([this] {
      Require(
          a_.pairs.empty() ? a_.operands.size() == 3 : a_.operands.size() <= 1,
          "give a collection and two texts, or --pairs");
      if (!a_.operands.empty()) a_.collection = a_.operands[0];
    });

    App& duplicates =
        OnCollection("duplicates", DuplicatesCommand,
                     "List all pairs of documents within a distance",
                     "tickets --max-distance 0.3");
    AddMaxDistance(duplicates)->required();
    AddFilter(duplicates);

    App& matrix = OnCollection("matrix", MatrixCommand,
                               "Write all distances as a NumPy matrix",
                               "news --out distances.npy");
    matrix
        .add_option("--out", a_.out, "The matrix; the ids go to FILE.ids.json")
        ->type_name("FILE.npy")
        ->required();
    AddQueries(matrix, "The rows (default: the documents)");
    AddEstimator(matrix);
    AddMetric(matrix);

    App& tune =
        OnCollection("tune", TuneCommand,
                     "Make fast mode the fastest cascade that meets a recall",
                     "news -k 10 --recall 0.95");
    AddK(tune);
    Real(tune, "--recall", "The share of true neighbours to find (0.95)",
         [this](double recall) { a_.recall = recall; });
    AddQueries(tune, "Typical queries (default: a sample of the documents)");

    Operands(OnCollection("analyze", AnalyzeCommand,
                          "Show the terms that a text becomes",
                          "notes \"Die Katzen schlafen\""),
             "TEXT", "The text", 1)
        ->required();
  }

  void AddUpkeep() {
    Operands(OnCollection("get", GetCommand, "Print records as they were sent",
                          "news sci.space/60804"),
             "ID", "The records", kAny)
        ->required();
    AddFilter(OnCollection("export", ExportCommand,
                           "Print all records, as load takes them",
                           "news > news.jsonl"));
    OnCollection("info", InfoCommand, "Describe a collection", "news --json");
    OnCollection("rebuild", RebuildCommand, "Learn vectors and idf again",
                 "news");
    OnCollection("drop", DropCommand, "Delete a collection", "news");
    Command("list", ListCommand, "Name the collections",
            "--server 127.0.0.1:7470");
    Command("health", HealthCommand, "Succeed if the server is serving",
            "--server 127.0.0.1:7470");
    Command("check", CheckCommand, "Verify all stored data",
            "--data ./barrow-data", Arguments::kNeeds);
    Operands(
        Command("backup", BackupCommand, "Copy all collections to a file",
                "monday.barrow --server 127.0.0.1:7470", Arguments::kNeeds),
        "OUT", "The file, or - for stdout", 1, false)
        ->required();
    Operands(Command("restore", RestoreCommand,
                     "Restore a backup into an empty store",
                     "monday.barrow --data ./restored", Arguments::kMakes),
             "IN", "The file, or - for stdin", 1, false)
        ->required();
  }

  static void AddItems(const std::string& list,
                       google::protobuf::RepeatedPtrField<std::string>& items) {
    // An argument cannot hold a NUL, so one can stand for an escaped comma.
    const std::string marked = absl::StrReplaceAll(list, {{"\\,", {"\0", 1}}});
    for (const absl::string_view item :
         absl::StrSplit(marked, ',', absl::SkipEmpty()))
      items.Add(absl::StrReplaceAll(item, {{{"\0", 1}, ","}}));
  }

  static constexpr int kAny = 1 << 20;

  Arguments a_;
  App app_{
      "Barrow finds the documents nearest to a query under the Wasserstein-1 "
      "distance.",
      "barrow"};
  App* serve_ = nullptr;
  App* completions_ = nullptr;
  std::string config_, shell_;
};

}  // namespace

std::variant<Arguments, ExitStatus> ParseArguments(int argc, char** argv) {
  return Parser().Run(argc, argv);
}

}  // namespace barrow
