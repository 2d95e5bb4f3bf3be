barrow_library(base SOURCES cache.cc contain.cc job.cc memory_budget.cc memory_limit.cc text.cc thread_pool.cc unicode.cc
  DEPS absl::status absl::statusor absl::strings
  absl::cord absl::str_format absl::flat_hash_map absl::flat_hash_set absl::cleanup ICU::uc Threads::Threads)
