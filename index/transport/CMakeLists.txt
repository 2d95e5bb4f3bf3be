barrow_library(transport
  SOURCES dual_ascent.cc exact.cc greedy_plan.cc hub_flow.cc line_matching.cc
          network_simplex.cc pair.cc plan_cost.cc query.cc transshipment.cc tree_gkr.cc
  DEPS barrow_kernels)
