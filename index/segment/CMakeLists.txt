barrow_library(segment
  SOURCES attributes.cc generation.cc segment.cc snapshot.cc sparse_index.cc term_grid.cc
  DEPS barrow_trees barrow_encode)
