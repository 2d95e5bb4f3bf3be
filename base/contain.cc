#include "base/contain.h"

#include <exception>
#include <new>
#include <system_error>

#include "base/status.h"

namespace barrow {
namespace {

// Made at start-up, because copying a status needs no memory.
const absl::Status* const kOutOfMemory = new absl::Status(
    absl::ResourceExhaustedError("the server is out of memory"));

absl::Status Describe(const std::system_error& error) {
  // This is how pthread_create() reports that it has no thread or no stack.
  if (error.code() == std::errc::resource_unavailable_try_again) {
    return Exhausted(
        "the server cannot start a thread: it is out of memory, or at its "
        "limit of processes");
  }
  const bool exhausted =
      error.code() == std::errc::not_enough_memory ||
      error.code() == std::errc::too_many_files_open ||
      error.code() == std::errc::too_many_files_open_in_system;
  return exhausted ? absl::ResourceExhaustedError(error.what())
                   : absl::InternalError(error.what());
}

// May itself run out of memory, while it words the status.
absl::Status RunAndDescribe(absl::FunctionRef<absl::Status()> work) {
  try {
    return work();
  } catch (const std::bad_alloc&) {
    return *kOutOfMemory;
  } catch (const std::system_error& error) {
    return Describe(error);
  } catch (const std::exception& error) {
    return absl::InternalError(error.what());
  }
}

}  // namespace

absl::Status Contain(absl::FunctionRef<absl::Status()> work) noexcept {
  try {
    return RunAndDescribe(work);
  } catch (const std::bad_alloc&) {
    return *kOutOfMemory;
  }
}

}  // namespace barrow
