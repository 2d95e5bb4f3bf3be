#ifndef BARROW_SERVER_LIMITS_H_
#define BARROW_SERVER_LIMITS_H_

#include <cstdint>
#include <span>

namespace barrow {

// A quarter of the memory that this process may use.
int64_t DefaultScratchBytes();

// Each is described in LimitFlags().
struct Limits {
  int64_t message_bytes = int64_t{64} << 20;
  int64_t reply_bytes = int64_t{256} << 20;
  int64_t record_bytes = int64_t{32} << 20;
  int64_t id_bytes = 1024;
  int64_t name_bytes = 255;
  int64_t dimension = 65536;
  int64_t points = 262144;
  int64_t passages = 262144;
  int64_t solve_cells = int64_t{1} << 28;
  int64_t collections = 4096;
  int64_t metadata_fields = 1024;
  int64_t metadata_depth = 32;
  int64_t filter_depth = 64;
  int64_t filter_clauses = 4096;
  int64_t filter_values = 65536;
  int64_t waiting = 256;
  int64_t search_seconds = 60;
  int64_t scratch_bytes = DefaultScratchBytes();
  int64_t free_disk_bytes = int64_t{512} << 20;
  int64_t stall_seconds = 60;
  int64_t drain_seconds = 20;
  int64_t idle_seconds = 3600;
  int64_t slow_query_ms = 1000;
};

struct LimitFlag {
  const char* name;
  int64_t Limits::*member;
  int64_t least;
  int64_t most;
  const char* meaning;
};

std::span<const LimitFlag> LimitFlags();

}  // namespace barrow

#endif  // BARROW_SERVER_LIMITS_H_
