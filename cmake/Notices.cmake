# Installs the notices of the Debian packages whose code Barrow contains. It is a script, which
# `cmake --install` and the wheel's build both run:
#
#   cmake -DNOTICES_FOLDER=DIR [-DBUNDLED_PACKAGES="NAME;..."] -P cmake/Notices.cmake
#
# The packages are those of packages/notices.txt, and BUNDLED_PACKAGES for shared libraries that come along.
# ONNX Runtime is not from Debian, so OnnxRuntime.cmake installs its notices.

function(barrow_install_notices folder)
  cmake_host_system_information(RESULT release QUERY DISTRIB_VERSION_CODENAME)
  if(NOT release STREQUAL "bookworm")
    message(WARNING "The notices of the system's libraries are collected only on Debian 12. "
      "Do not pass this build on without them.")
    return()
  endif()

  file(STRINGS ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/../packages/notices.txt packages REGEX "^[^#]")
  list(APPEND packages ${ARGN})
  list(REMOVE_DUPLICATES packages)
  foreach(package IN LISTS packages)
    set(docs /usr/share/doc/${package})
    if(NOT EXISTS ${docs}/copyright)
      message(FATAL_ERROR "${docs}/copyright is missing. Install ${package}, with its documentation.")
    endif()
    # The Apache licence asks that a NOTICE file be passed on too.
    file(GLOB notice_files ${docs}/NOTICE*)
    file(INSTALL ${docs}/copyright ${notice_files} DESTINATION ${folder}/${package}
      FOLLOW_SYMLINK_CHAIN MESSAGE_NEVER)
  endforeach()
  file(INSTALL /usr/share/common-licenses DESTINATION ${folder} MESSAGE_NEVER)

  execute_process(
    COMMAND dpkg-query --show [[--showformat=${Package} ${source:Package} ${source:Version}\n]] ${packages}
    OUTPUT_VARIABLE versions COMMAND_ERROR_IS_FATAL ANY)
  file(WRITE $ENV{DESTDIR}${folder}/README.txt [[
Barrow comes with ONNX Runtime, whose licence and third-party notices are in onnxruntime. It was built
with the Debian packages below. The folder of each name has its copyright and licence, and common-licenses
has the texts that those refer to. `apt-get source SOURCE=VERSION` fetches a package's source.

In the Python wheel, the shared libraries are in barrow.libs and barrow_engine/lib/barrow, where each can
be replaced by another build.

PACKAGE SOURCE VERSION
]] "${versions}")
  set(CMAKE_INSTALL_MANIFEST_FILES ${CMAKE_INSTALL_MANIFEST_FILES} ${folder}/README.txt PARENT_SCOPE)
endfunction()

# A relative prefix starts at the working directory.
cmake_path(ABSOLUTE_PATH NOTICES_FOLDER)
barrow_install_notices(${NOTICES_FOLDER} ${BUNDLED_PACKAGES})
