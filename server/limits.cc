#include "server/limits.h"

#include "server/machine.h"

namespace barrow {
namespace {

constexpr int64_t kInt32 = 2'000'000'000;
constexpr int64_t kHuge = int64_t{1} << 60;

constexpr LimitFlag kFlags[] = {
    {"max-message-bytes", &Limits::message_bytes, 1024, kInt32,
     "Size of one request"},
    {"max-reply-bytes", &Limits::reply_bytes, 1, kInt32,
     "Size of the hits of one search"},
    {"max-record-bytes", &Limits::record_bytes, 1, kInt32,
     "Size of one record, as Protobuf"},
    {"max-id-bytes", &Limits::id_bytes, 1, 1 << 20, "Length of a record's id"},
    {"max-name-bytes", &Limits::name_bytes, 1, 4096,
     "Length of a collection's name"},
    {"max-dimension", &Limits::dimension, 1, 1'000'000,
     "Coordinates in a vector"},
    {"max-points", &Limits::points, 1, 1 << 22,
     "Distinct points in a bag, unknown words included"},
    {"max-passages", &Limits::passages, 1, 1 << 24, "Passages in one record"},
    {"max-solve-cells", &Limits::solve_cells, 1, kHuge,
     "Cells in one exact solve"},
    {"max-collections", &Limits::collections, 1, kInt32,
     "Collections in the store"},
    {"max-metadata-fields", &Limits::metadata_fields, 0, kInt32,
     "Metadata fields in a record, nested ones included"},
    {"max-metadata-depth", &Limits::metadata_depth, 1, 32,
     "Nesting of metadata"},
    {"max-filter-depth", &Limits::filter_depth, 1, 1024, "Nesting of a filter"},
    {"max-filter-clauses", &Limits::filter_clauses, 1, kInt32,
     "Comparisons in a filter"},
    {"max-filter-values", &Limits::filter_values, 1, kInt32,
     "Values after one IN"},
    {"max-waiting", &Limits::waiting, 0, 1 << 16,
     "Searches waiting for a thread"},
    {"search-deadline", &Limits::search_seconds, 1, kInt32,
     "Seconds for one search or distance"},
    {"max-scratch-bytes", &Limits::scratch_bytes, 1, kHuge,
     "Scratch memory of all queries, with what they cache; by default a "
     "quarter of RAM"},
    {"min-free-disk-bytes", &Limits::free_disk_bytes, 0, kHuge,
     "Free disk needed to write; deletes are always taken"},
    {"stall-timeout", &Limits::stall_seconds, 1, kInt32,
     "Seconds that a stream may wait for its client"},
    {"drain-timeout", &Limits::drain_seconds, 0, kInt32,
     "Seconds that running calls get after SIGTERM"},
    {"idle-timeout", &Limits::idle_seconds, 1, kInt32,
     "Seconds before an unused collection is closed"},
    {"slow-query-ms", &Limits::slow_query_ms, 0, kInt32,
     "Searches this slow are logged"},
};

}  // namespace

int64_t DefaultScratchBytes() { return UsableMemory() / 4; }

std::span<const LimitFlag> LimitFlags() { return kFlags; }

}  // namespace barrow
