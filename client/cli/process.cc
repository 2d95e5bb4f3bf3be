#include "client/cli/process.h"

#include <malloc.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <clocale>
#include <csignal>
#include <cstdlib>
#include <exception>
#include <new>
#include <string>
#include <tuple>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/synchronization/mutex.h"
#include "base/contain.h"
#include "base/memory_limit.h"
#include "client/cli/command.h"
#include "client/cli/files.h"
#include "client/cli/parent.h"
#include "client/cli/terminal.h"
#include "google/protobuf/stubs/logging.h"
#include "grpc/support/log.h"

namespace barrow {
namespace {

// With these, queries reuse their memory, segments give theirs back, and gRPC's
// many threads do not each grow an arena.
constexpr int kMmapThreshold = 4 << 20;
constexpr int kTrimThreshold = 32 << 20;
constexpr int kArenas = 4;

// More than any library asks for at once: OpenBLAS's buffer has 128 MiB.
constexpr size_t kAmpleBytes = 160 << 20;

// gRPC's client starts a thread for each core, up to 32, and a few more.
constexpr size_t kMostClientThreads = 40;

// Made beforehand, since a signal handler cannot allocate.
char out_of_memory_line[128];
size_t out_of_memory_length = 0;
std::terminate_handler default_terminate = nullptr;

std::atomic<bool> file_size_reached = false;

// Empty if there is no limit.
std::string MemoryLimitText() {
  const MemoryLimits limits = MemoryLimits::OfProcess();
  if (!limits.any()) return "";
  const int64_t bytes = std::min(limits.address_bytes, limits.data_bytes);
  return absl::StrFormat("this process may use %d MiB of memory (ulimit %s)",
                         bytes >> 20,
                         bytes == limits.address_bytes ? "-v" : "-d");
}

bool HasRoomFor(size_t bytes) {
  void* const probe = mmap(nullptr, bytes, PROT_READ | PROT_WRITE,
                           MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (probe == MAP_FAILED) return false;
  munmap(probe, bytes);
  return true;
}

// Safe in a signal handler.
void ExitIfOutOfMemory() {
  if (HasRoomFor(kAmpleBytes)) return;
  // Several threads may run out together, and one line will do.
  static std::atomic<bool> reported = false;
  while (reported.exchange(true)) pause();
  std::ignore = write(STDERR_FILENO, out_of_memory_line, out_of_memory_length);
  _exit(kFailed);
}

// gRPC aborts when it cannot get memory or start a thread, and C libraries may
// use a null pointer. The store is as safe as after any kill, but the user
// should learn the cause. A crash with memory to spare stays a crash.
void ExplainCrashesAtMemoryLimit(const std::string& limit) {
  const std::string line = absl::StrCat("error: out of memory; ", limit, "\n");
  out_of_memory_length =
      line.copy(out_of_memory_line, sizeof(out_of_memory_line));

  // The main thread's stack grows on demand, and so may be what ran out.
  static char handler_stack[64 << 10];
  const stack_t stack{
      .ss_sp = handler_stack, .ss_flags = 0, .ss_size = sizeof(handler_stack)};
  sigaltstack(&stack, nullptr);

  struct sigaction action {};
  action.sa_handler = [](int number) {
    ExitIfOutOfMemory();
    std::signal(number, SIG_DFL);
    std::raise(number);
  };
  action.sa_flags = SA_ONSTACK;
  sigaction(SIGABRT, &action, nullptr);
  sigaction(SIGSEGV, &action, nullptr);
  default_terminate = std::set_terminate([] {
    ExitIfOutOfMemory();
    default_terminate();
  });
}

// By default the signal kills. Once it is caught, the write fails instead.
void CatchFileSizeSignal() {
  struct sigaction action {};
  action.sa_handler = [](int) { file_size_reached = true; };
  action.sa_flags = SA_RESTART;
  sigaction(SIGXFSZ, &action, nullptr);
}

// Their errors reach the user as statuses; their own lines would break the log.
void SilenceLibraries() {
  if (Environment("GRPC_VERBOSITY").empty()) {
    gpr_set_log_function([](gpr_log_func_args*) {});
  }
  google::protobuf::SetLogHandler(nullptr);
}

void TuneAllocator() {
  mallopt(M_MMAP_THRESHOLD, kMmapThreshold);
  mallopt(M_TRIM_THRESHOLD, kTrimThreshold);
  mallopt(M_ARENA_MAX, kArenas);
}

void AllowMostOpenFiles() {
  rlimit files{};
  if (getrlimit(RLIMIT_NOFILE, &files) != 0) return;
  files.rlim_cur = files.rlim_max;
  setrlimit(RLIMIT_NOFILE, &files);
}

// The codes that libraries' failures to allocate arrive with.
bool MayBeLackOfMemory(const absl::Status& error) {
  return absl::IsResourceExhausted(error) || absl::IsInternal(error) ||
         absl::IsUnknown(error);
}

}  // namespace

void PrepareProcess() {
  const std::string memory_limit = MemoryLimitText();
  if (!memory_limit.empty()) ExplainCrashesAtMemoryLimit(memory_limit);
  CatchFileSizeSignal();
  // If it is inherited as ignored, no child's exit status can be had.
  std::signal(SIGCHLD, SIG_DFL);
  // libarchive converts file names by the locale.
  std::setlocale(LC_CTYPE, "C.UTF-8");
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  SilenceLibraries();
  // The pinned ONNX Runtime sends none, but a packager may put in a later one.
  setenv("ORT_DISABLE_TELEMETRY", "1", /*overwrite=*/1);
  TuneAllocator();
  AllowMostOpenFiles();
  if (HasParentProgram()) StopWithParent();
}

absl::Status MakeRoomForClientThreads() {
  if (MemoryLimitText().empty()) return absl::OkStatus();
  ShrinkThreads();
  if (HasRoomFor(kMostClientThreads * kSmallStackBytes))
    return absl::OkStatus();
  return absl::ResourceExhaustedError("there is not enough memory to start");
}

absl::Status CatchExceptions(absl::FunctionRef<absl::Status()> work) {
  return Contain([work] {
    try {
      return work();
    } catch (const std::bad_alloc&) {
      // Contain() would blame the server, which may be on another machine.
      return absl::ResourceExhaustedError("out of memory");
    }
  });
}

void ReportFatalError(const absl::Status& error) {
  if (HasParentProgram()) {
    TellParent(JsonObject()
                   .Text("fatal", error.message())
                   .Integer("code", error.raw_code()));
  } else {
    PrintError(error.message());
  }
  rlimit file_bytes{};
  getrlimit(RLIMIT_FSIZE, &file_bytes);
  if (file_size_reached && file_bytes.rlim_cur != RLIM_INFINITY) {
    PrintNote(absl::StrFormat(
        "hint: a file reached the limit on file size, %d bytes (ulimit -f)",
        file_bytes.rlim_cur));
  }
  const std::string memory_limit = MemoryLimitText();
  if (!memory_limit.empty() && MayBeLackOfMemory(error)) {
    PrintNote("hint: " + memory_limit);
  }
}

}  // namespace barrow
