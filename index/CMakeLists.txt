# No -ffast-math: bounds rely on IEEE rounding and on infinities.
add_compile_options(-fno-math-errno)
if(NOT BARROW_SANITIZE)
  add_compile_options(-O3)
endif()

barrow_library(index SOURCES buffer.cc measure.cc DEPS barrow_base)
foreach(folder kernels transport trees encode segment scoring search)
  add_subdirectory(${folder})
endforeach()
