barrow_library(trees SOURCES clustertree.cc kd_tree.cc quadtree.cc tree.cc tree_flow.cc
  DEPS barrow_transport)
