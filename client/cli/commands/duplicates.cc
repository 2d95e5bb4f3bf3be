#include <optional>
#include <string>

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "base/text.h"
#include "client/cli/client_command.h"
#include "client/cli/commands/table.h"
#include "client/cli/flag_groups/selection.h"
#include "client/cli/progress_bar.h"
#include "client/cli/terminal.h"
#include "client/formats/json_replies.h"

namespace barrow {
namespace {

constexpr Command::Help kDuplicatesHelp = {
    "duplicates", "List all pairs of records or passages within a W1 distance",
    "barrow duplicates tickets --max-distance 0.3"};

struct DuplicatesOptions {
  double max_distance = 0;
  std::optional<std::string> filter;
  bool clusters = false;
};

using Cluster = v1::FindDuplicatesResponse::Cluster;
using Pair = v1::FindDuplicatesResponse::Pair;

std::string PairText(const Pair& pair) {
  if (pair.has_a_passage()) {
    return absl::StrFormat("%.6f  %s (passage %d)  %s (passage %d)",
                           pair.distance(), Printable(pair.a()),
                           pair.a_passage(), Printable(pair.b()),
                           pair.b_passage());
  }
  return absl::StrFormat("%.6f  %s  %s", pair.distance(), Printable(pair.a()),
                         Printable(pair.b()));
}

std::string ClusterText(const Cluster& cluster) {
  std::string line;
  for (int k = 0; k < cluster.ids_size(); ++k) {
    absl::StrAppend(&line, k == 0 ? "" : "  ", Printable(cluster.ids(k)));
    if (k < cluster.passages_size()) {
      absl::StrAppend(&line, " (passage ", cluster.passages(k), ")");
    }
  }
  return line;
}

class DuplicatesCommand final : public ClientCommand {
 public:
  DuplicatesCommand() : ClientCommand(kDuplicatesHelp) {}

 private:
  void AddOwnFlags(Flags& flags) override {
    AddCollectionOperand(flags);
    AddMaxDistanceFlag(flags, Into(options_.max_distance)).Required();
    AddFilterFlag(flags, Into(options_.filter));
    flags.Switch("--clusters", "List the connected sets that the pairs form",
                 options_.clusters);
  }

  absl::Status RunWith(Session& session) override {
    v1::FindDuplicatesRequest request;
    request.set_collection(collection());
    request.set_max_distance(options_.max_distance);
    if (options_.filter.has_value()) request.set_filter(*options_.filter);
    request.set_clusters(options_.clusters);
    const char* const unit = options_.clusters ? "cluster" : "pair";

    ProgressBar bar("Comparing");
    const auto show = [&](const v1::FindDuplicatesResponse& reply) {
      session.Warn(reply.warnings());
      for (const Pair& pair : reply.pairs()) {
        PrintLine(json() ? PairJson(pair) : PairText(pair));
      }
      session.CountDone(reply.pairs_size());
      for (const Cluster& part : reply.clusters()) Take(part, session);
      bar.Update(reply.progress().done(), reply.progress().total(),
                 options_.clusters ? "" : Counted(session.done(), unit));
      return OutputStatus();
    };
    RETURN_IF_ERROR(session.client().FindDuplicates(request, show));
    if (!json()) PrintNote(Counted(session.done(), unit));
    return absl::OkStatus();
  }

  void Take(const Cluster& part, Session& session) {
    unfinished_.MergeFrom(part);
    if (part.continues()) return;
    PrintLine(json() ? ClusterJson(unfinished_) : ClusterText(unfinished_));
    session.CountDone();
    unfinished_.Clear();
  }

  DuplicatesOptions options_;
  Cluster unfinished_;
};

}  // namespace

std::unique_ptr<Command> MakeDuplicatesCommand() {
  return std::make_unique<DuplicatesCommand>();
}

}  // namespace barrow
