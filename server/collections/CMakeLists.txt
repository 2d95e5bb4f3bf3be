barrow_library(collections
  SOURCES bag_decoder.cc catalog.cc collection.cc creation.cc draft.cc metadata.cc rebuild.cc restore.cc
          settings.cc state.cc writes.cc
  DEPS barrow_search barrow_store)
