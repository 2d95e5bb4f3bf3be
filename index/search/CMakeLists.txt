barrow_library(search
  SOURCES cascade.cc certified.cc duplicates.cc filter.cc filter_parser.cc selection.cc tuner.cc warm.cc
  DEPS barrow_estimators)
