#include <malloc.h>
#include <sys/resource.h>

#include <clocale>
#include <cstdio>
#include <exception>

#include "absl/synchronization/mutex.h"
#include "base/status.h"
#include "client/cli/arguments.h"
#include "client/cli/commands.h"
#include "client/cli/files.h"
#include "client/cli/terminal.h"
#include "google/protobuf/stubs/logging.h"
#include "grpc/support/log.h"

namespace barrow {
namespace {

void PrepareProcess() {
  // libarchive converts file names by the locale.
  std::setlocale(LC_CTYPE, "C.UTF-8");
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  // Their errors reach the user as statuses; their own lines would break the
  // log.
  if (Environment("GRPC_VERBOSITY").empty())
    gpr_set_log_function([](gpr_log_func_args*) {});
  google::protobuf::SetLogHandler(nullptr);
  // Queries reuse their memory, segments give theirs back, and gRPC's many
  // threads do not each grow an arena.
  mallopt(M_MMAP_THRESHOLD, 4 << 20);
  mallopt(M_TRIM_THRESHOLD, 32 << 20);
  mallopt(M_ARENA_MAX, 4);
  if (rlimit files{}; getrlimit(RLIMIT_NOFILE, &files) == 0) {
    files.rlim_cur = files.rlim_max;
    setrlimit(RLIMIT_NOFILE, &files);
  }
}

absl::StatusOr<ExitStatus> Run(int argc, char** argv) {
  const std::variant<Arguments, ExitStatus> parsed = ParseArguments(argc, argv);
  if (const ExitStatus* status = std::get_if<ExitStatus>(&parsed))
    return *status;
  const auto& arguments = std::get<Arguments>(parsed);
  if (arguments.serve) {
    RETURN_IF_ERROR(Serve(arguments));
    return kDone;
  }
  ASSIGN_OR_RETURN(const std::unique_ptr<Session> session,
                   Session::Start(arguments));
  RETURN_IF_ERROR(arguments.command(arguments, *session));
  if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0)
    return absl::DataLossError("cannot write all of the output");
  return session->outcome();
}

}  // namespace
}  // namespace barrow

int main(int argc, char** argv) {
  try {
    barrow::PrepareProcess();
    const absl::StatusOr<barrow::ExitStatus> outcome = barrow::Run(argc, argv);
    if (outcome.ok()) return *outcome;
    barrow::PrintError(outcome.status().message());
  } catch (const std::exception& exception) {
    barrow::PrintError(exception.what());
  }
  return barrow::kFailed;
}
