#include "client/cli/parent.h"

#include <poll.h>
#include <unistd.h>

#include <chrono>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <string>
#include <thread>

#include "client/cli/command.h"
#include "client/cli/files.h"

namespace barrow {
namespace {

constexpr char kParentVariable[] = "BARROW_PARENT";
constexpr int kParentCheckMs = 100;
// Nobody is left to kill a process that is slow to stop. The store is as safe
// after this exit as after any kill.
constexpr std::chrono::seconds kOrphanGrace(5);

// Neither sign is enough alone: a fork of the parent keeps the pipe open, and a
// parent that calls exec keeps its id. PR_SET_PDEATHSIG would fire as soon as
// the thread that started this process ends.
void AwaitEndOf(const std::string& parent) {
  pollfd input{.fd = STDIN_FILENO, .events = 0, .revents = 0};
  while (std::to_string(getppid()) == parent) {
    const bool closed = poll(&input, 1, kParentCheckMs) > 0;
    if (closed) return;
  }
}

}  // namespace

bool HasParentProgram() {
  static const bool has_parent = !Environment(kParentVariable).empty();
  return has_parent;
}

void StopWithParent() {
  std::thread([parent = Environment(kParentVariable)] {
    AwaitEndOf(parent);
    kill(getpid(), SIGTERM);
    std::this_thread::sleep_for(kOrphanGrace);
    std::_Exit(kFailed);
  }).detach();
}

void TellParent(const JsonObject& message) {
  const std::string line = message.str() + "\n";
  std::fwrite(line.data(), 1, line.size(), stderr);
}

}  // namespace barrow
