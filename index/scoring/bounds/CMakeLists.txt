barrow_library(bounds SOURCES bounds.cc cover_bound.cc isolation_bound.cc level_table.cc signature.cc
  DEPS barrow_segment)
