barrow_library(trees SOURCES clustertree.cc flowtree_matcher.cc kd_tree.cc quadtree.cc tree.cc tree_gkr_plan.cc
  DEPS barrow_transport)
