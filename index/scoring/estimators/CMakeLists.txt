barrow_library(estimators
  SOURCES act.cc dual.cc estimator.cc exact.cc flowtree.cc flowtree_gkr.cc greedy.cc ict.cc
          kgreedy.cc mean.cc options.cc overlap.cc projected.cc quadtree.cc registry.cc rwmd.cc
          sinkhorn.cc sliced_ict.cc sliced_kgreedy.cc sliced_scorer.cc sparse_scorer.cc tfidf.cc
          transshipment.cc tree_gkr.cc tree_scorer.cc
  DEPS barrow_bounds)
