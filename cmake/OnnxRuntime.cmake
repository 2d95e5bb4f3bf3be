# ONNX Runtime, which Debian 12 lacks. The library is from its makers' wheel, and the headers are from
# conda-forge, whose own library needs a newer libstdc++. Later wheels turn telemetry on, so look for
# that before changing the version.
#
# Provides the target onnxruntime. It has only the headers, since the library is loaded on first use.

set(onnxruntime_version 1.24.2)

function(barrow_setting name default help)
  if(NOT "$ENV{${name}}" STREQUAL "")
    set(default $ENV{${name}})
  endif()
  set(${name} ${default} CACHE STRING ${help})
endfunction()

if(NOT "$ENV{XDG_CACHE_HOME}" STREQUAL "")
  set(user_cache $ENV{XDG_CACHE_HOME})
elseif(IS_DIRECTORY "$ENV{HOME}")
  set(user_cache $ENV{HOME}/.cache)
else()
  set(user_cache ${PROJECT_BINARY_DIR}/cache)
endif()
barrow_setting(BARROW_DOWNLOADS ${user_cache}/barrow "Where downloads are kept for all build folders")
barrow_setting(BARROW_PYPI_FILES https://files.pythonhosted.org "PyPI's files, or a mirror of them")
barrow_setting(BARROW_CONDA_FORGE https://conda.anaconda.org/conda-forge "conda-forge, or a mirror of it")

# Sets `out` to the path of a checked copy of `url`.
function(barrow_download out url sha256)
  cmake_path(GET url FILENAME name)
  set(path ${BARROW_DOWNLOADS}/${name})
  set(${out} ${path} PARENT_SCOPE)
  if(EXISTS ${path})
    file(SHA256 ${path} found)
    if(found STREQUAL sha256)
      return()
    endif()
  endif()

  message(NOTICE "Downloading ${name}")
  # Another build may be doing the same.
  string(RANDOM suffix)
  set(partial ${path}.${suffix}.partial)
  file(DOWNLOAD ${url} ${partial} TLS_VERIFY ON INACTIVITY_TIMEOUT 120 STATUS status)
  list(POP_FRONT status code reason)
  if(code EQUAL 0)
    file(SHA256 ${partial} found)
    if(found STREQUAL sha256)
      file(RENAME ${partial} ${path})
      return()
    endif()
    set(reason "its SHA-256 is ${found}, not ${sha256}")
  endif()
  file(REMOVE ${partial})
  message(FATAL_ERROR "Cannot download ${url}: ${reason}\n"
    "Put that file in ${BARROW_DOWNLOADS}, or name a mirror; see docs/deployment.md.")
endfunction()

function(barrow_fetch_onnxruntime folder)
  if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64)$")
    set(machine x86_64)
    set(wheel_folder 2c/32/4e5921ba8b82ac37cad45f1108ca6effd430f49c7f20577d53f317d166ed)
    set(wheel_sha256 93fe190ee555ae8e9c1214bcfcf13af85cd06dd835e8d835ce5a8d01056844fe)
  elseif(CMAKE_SYSTEM_PROCESSOR MATCHES "^(aarch64|arm64)$")
    set(machine aarch64)
    set(wheel_folder 30/17/c814121dff4de962476ced979c402c3cce72d5d46e87099610b47a1f2622)
    set(wheel_sha256 670d7e671af2dbd17638472f9b9ff98041889efd7150718406b9ea989312d064)
  else()
    message(FATAL_ERROR "ONNX Runtime is built for x86-64 and arm64, and not for ${CMAKE_SYSTEM_PROCESSOR}")
  endif()
  set(wheel_name onnxruntime-${onnxruntime_version}-cp311-cp311-manylinux_2_27_${machine}.manylinux_2_28_${machine}.whl)
  barrow_download(wheel ${BARROW_PYPI_FILES}/packages/${wheel_folder}/${wheel_name} ${wheel_sha256})
  # The headers are the same for every machine.
  set(conda_name onnxruntime-cpp-${onnxruntime_version}-hc421db2_0_cpu)
  barrow_download(conda ${BARROW_CONDA_FORGE}/linux-64/${conda_name}.conda
    b7bfb985994f2fd5efec3e513e07f4ee54b5b452db93f9e3c377fbffc4a1561c)

  file(ARCHIVE_EXTRACT INPUT ${conda} DESTINATION ${folder} PATTERNS pkg-${conda_name}.tar.zst)
  file(ARCHIVE_EXTRACT INPUT ${folder}/pkg-${conda_name}.tar.zst DESTINATION ${folder}
    PATTERNS include/onnxruntime/core/session/*)
  file(REMOVE ${folder}/pkg-${conda_name}.tar.zst)
  file(ARCHIVE_EXTRACT INPUT ${wheel} DESTINATION ${folder}
    PATTERNS onnxruntime/capi/${onnxruntime_library} onnxruntime/LICENSE onnxruntime/ThirdPartyNotices.txt)
  file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/lib/barrow)
  file(RENAME ${folder}/onnxruntime/capi/${onnxruntime_library} ${onnxruntime_path})
endfunction()

set(onnxruntime_library libonnxruntime.so.${onnxruntime_version})
set(onnxruntime_path ${PROJECT_BINARY_DIR}/lib/barrow/${onnxruntime_library})
set(onnxruntime_folder ${PROJECT_BINARY_DIR}/onnxruntime-${onnxruntime_version})
if(NOT EXISTS ${onnxruntime_path} OR NOT EXISTS ${onnxruntime_folder})
  barrow_fetch_onnxruntime(${onnxruntime_folder})
endif()

add_library(onnxruntime INTERFACE)
target_include_directories(onnxruntime SYSTEM INTERFACE ${onnxruntime_folder}/include/onnxruntime/core/session)
target_compile_definitions(onnxruntime INTERFACE ORT_API_MANUAL_INIT ONNXRUNTIME_LIBRARY="${onnxruntime_library}")
# The sanitizers call dlopen() in the program's stead, which heeds only the older kind of run path.
target_link_options(onnxruntime INTERFACE LINKER:--disable-new-dtags)

# Programs find the library in the build folder, and under any prefix.
set(CMAKE_INSTALL_RPATH $ORIGIN/lib/barrow $ORIGIN/../lib/barrow)
set(CMAKE_BUILD_WITH_INSTALL_RPATH ON)
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)

install(FILES ${onnxruntime_path} DESTINATION lib/barrow COMPONENT onnxruntime)
install(FILES ${onnxruntime_folder}/onnxruntime/LICENSE ${onnxruntime_folder}/onnxruntime/ThirdPartyNotices.txt
  DESTINATION ${CMAKE_INSTALL_DOCDIR}/notices/onnxruntime COMPONENT onnxruntime)
