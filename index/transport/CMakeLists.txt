find_package(Boost CONFIG REQUIRED)  # Its headers only, for integers of any size.

barrow_library(transport
  SOURCES big_integer.cc dual_ascent.cc exact.cc greedy_plan.cc hub_flow.cc line_matching.cc
          network_simplex.cc pair.cc plan_cost.cc precise_distance.cc precise_simplex.cc query.cc
          transshipment.cc tree_gkr.cc
  DEPS barrow_kernels Boost::headers)
