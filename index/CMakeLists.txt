# No -ffast-math: bounds rely on IEEE rounding and on infinities.
add_compile_options(-fno-math-errno $<$<NOT:$<BOOL:${BARROW_SANITIZE}>>:-O3>)

barrow_library(index SOURCES buffer.cc job.cc measure.cc thread_pool.cc DEPS barrow_base)
foreach(folder kernels transport trees text segments bounds estimators search)
  add_subdirectory(${folder})
endforeach()
