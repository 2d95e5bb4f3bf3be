#ifndef BARROW_CLIENT_CLI_ARGUMENTS_H_
#define BARROW_CLIENT_CLI_ARGUMENTS_H_

#include <cstdint>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "absl/status/status.h"
#include "barrow/v1/collection.pb.h"
#include "barrow/v1/query.pb.h"
#include "client/formats/reading.h"
#include "server/server.h"

namespace barrow {

class Session;

enum ExitStatus : uint8_t {
  kDone = 0,
  kFailed = 1,
  kWrongUsage = 2,
  kPartlyDone = 3
};

// The command line. Each field is the flag or argument of its name.
struct Arguments {
  // What a command does to a data folder that does not exist.
  enum Folder : uint8_t { kMakes, kTakesAsEmpty, kNeeds };
  using Command = absl::Status (*)(const Arguments&, Session&);

  Command command = nullptr;
  Folder folder = kTakesAsEmpty;
  bool serve = false;

  std::string server, config;
  ServerOptions service;
  std::string api_key_file, admin_key_file, read_key_file;
  bool generate_keys = false;
  bool tls = false;
  std::string tls_ca, tls_cert, tls_key;
  bool json = false;

  std::string collection;
  std::vector<std::string> operands;
  v1::Settings settings;
  std::string embeddings, stopwords;
  ReadOptions reading;
  v1::SearchOptions search;
  std::optional<std::string> like;
  std::string queries, pairs, estimator, out;
  bool batch = false;
  std::optional<double> p, recall;
  std::vector<std::string> set, unset;
};

// Returns the exit status instead if there is nothing more to do: after help,
// or wrong usage.
std::variant<Arguments, ExitStatus> ParseArguments(int argc, char** argv);

}  // namespace barrow

#endif  // BARROW_CLIENT_CLI_ARGUMENTS_H_
