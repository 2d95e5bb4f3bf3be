cmake_minimum_required(VERSION 3.25)
project(barrow VERSION 0.1.0 LANGUAGES C CXX
  DESCRIPTION "Exact nearest neighbours under the Wasserstein-1 distance")

option(BARROW_TESTS "Build the tests and benchmarks" ON)
option(BARROW_WERROR "Treat warnings as errors" OFF)
option(BARROW_FUZZ "Build the libFuzzer targets; needs Clang" OFF)
set(BARROW_SANITIZE "" CACHE STRING "Sanitizers, as for -fsanitize=")

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

include(GNUInstallDirs)
include(cmake/Dependencies.cmake)
include(cmake/Targets.cmake)

add_subdirectory(base)
add_subdirectory(index)
