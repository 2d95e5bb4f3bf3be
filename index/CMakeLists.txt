# No -ffast-math: bounds rely on IEEE rounding and on infinities. These two change no value, and let
# GCC vectorize loops that take roots or choose between floats.
add_compile_options(-fno-math-errno -fno-trapping-math)
if(NOT BARROW_SANITIZE)
  add_compile_options(-O3)
endif()

barrow_library(index SOURCES buffer.cc measure.cc DEPS barrow_base)
foreach(folder kernels transport trees encode segment scoring search)
  add_subdirectory(${folder})
endforeach()
