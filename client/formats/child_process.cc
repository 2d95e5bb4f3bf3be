// The child's three streams are files in memory, and the kernel enforces its
// limits, so the parent has only to wait.

#include "client/formats/child_process.h"

#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <csignal>
#include <cstring>
#include <fstream>

#include "absl/cleanup/cleanup.h"
#include "base/status.h"

namespace barrow {
namespace {

// Ends a child that hangs without using the processor, and spares one that only
// shares a busy machine.
constexpr int64_t kClockSecondsPerCpuSecond = 30;

// Standard input, output and error, by their numbers.
using Streams = std::array<int, 3>;

int64_t AddressSpaceInUse() {
  int64_t pages = 0;
  std::ifstream("/proc/self/statm") >> pages;
  return pages * getpagesize();
}

void LowerLimit(int resource, int64_t most) {
  rlimit limit{};
  getrlimit(resource, &limit);
  limit.rlim_cur = std::min<rlim_t>(limit.rlim_cur, most);
  setrlimit(resource, &limit);
}

// It is noexcept so that no exception unwinds into the parent's code.
[[noreturn]] void BeChild(const ChildLimits& limits, int64_t inherited_bytes,
                          const Streams& streams,
                          absl::FunctionRef<int()> work) noexcept {
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  for (int number = 0; number < std::ssize(streams); ++number)
    dup2(streams[number], number);
  // Among the others is the lock of a data folder.
  close_range(streams.size(), ~0U, 0);
  for (const int number : {SIGABRT, SIGALRM, SIGSEGV, SIGXCPU, SIGXFSZ})
    std::signal(number, SIG_DFL);
  LowerLimit(RLIMIT_CORE, 0);
  LowerLimit(RLIMIT_CPU, limits.cpu_seconds);
  LowerLimit(RLIMIT_AS, inherited_bytes + limits.memory_bytes);
  LowerLimit(RLIMIT_FSIZE, limits.output_bytes);
  alarm(limits.cpu_seconds * kClockSecondsPerCpuSecond);
  _exit(work());
}

absl::Status ExplainSignal(int number, const ChildLimits& limits) {
  if (number == SIGXCPU || number == SIGALRM)
    return Invalid(
        "reading it takes more than %d seconds, the limit for its size; it may "
        "be damaged, or nested too deeply",
        limits.cpu_seconds);
  if (number == SIGXFSZ)
    return Invalid("its text is over the limit of %d MiB; split the file",
                   limits.output_bytes >> 20);
  return Invalid(
      "its parser stopped (%s); it is damaged, or needs more than the limit of "
      "%d MiB of memory",
      strsignal(number), limits.memory_bytes >> 20);
}

absl::Status ReadBack(int descriptor, std::string& bytes) {
  bytes.resize(lseek(descriptor, 0, SEEK_END));
  if (pread(descriptor, bytes.data(), bytes.size(), 0) == std::ssize(bytes))
    return absl::OkStatus();
  return absl::ErrnoToStatus(errno, "cannot read its parser's output");
}

}  // namespace

bool WriteAll(int descriptor, absl::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = write(descriptor, bytes.data(), bytes.size());
    if (written < 0) return false;
    bytes.remove_prefix(written);
  }
  return true;
}

absl::StatusOr<ChildResult> RunChild(const ChildLimits& limits,
                                     absl::string_view input,
                                     absl::FunctionRef<int()> work) {
  Streams streams;
  for (int& stream : streams) stream = memfd_create("barrow", MFD_CLOEXEC);
  const absl::Cleanup close_streams = [&] {
    for (const int stream : streams) close(stream);
  };
  if (std::ranges::min(streams) < 0 || !WriteAll(streams[STDIN_FILENO], input))
    return absl::ErrnoToStatus(errno, "cannot make a file for its parser");
  lseek(streams[STDIN_FILENO], 0, SEEK_SET);

  const int64_t inherited_bytes = AddressSpaceInUse();
  const pid_t child = fork();
  if (child == 0) BeChild(limits, inherited_bytes, streams, work);
  int status = 0;
  if (child < 0 || TEMP_FAILURE_RETRY(waitpid(child, &status, 0)) < 0)
    return absl::ErrnoToStatus(errno, "cannot run its parser");
  if (WIFSIGNALED(status)) return ExplainSignal(WTERMSIG(status), limits);

  ChildResult result;
  result.exit_status = WEXITSTATUS(status);
  RETURN_IF_ERROR(ReadBack(streams[STDOUT_FILENO], result.output));
  RETURN_IF_ERROR(ReadBack(streams[STDERR_FILENO], result.errors));
  return result;
}

}  // namespace barrow
