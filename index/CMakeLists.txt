# No -ffast-math: bounds rely on IEEE rounding and on infinities.
add_compile_options(-fno-math-errno)
if(NOT BARROW_SANITIZE)
  add_compile_options(-O3)
endif()

barrow_library(index SOURCES buffer.cc job.cc measure.cc thread_pool.cc DEPS barrow_base)
foreach(folder kernels transport trees text segments bounds estimators search)
  add_subdirectory(${folder})
endforeach()
