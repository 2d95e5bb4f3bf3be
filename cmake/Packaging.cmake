install(TARGETS barrow)

set(shells bash zsh fish)
set(files bash-completion/completions/barrow.bash zsh/vendor-completions/_barrow fish/vendor_completions.d/barrow.fish)
foreach(shell file IN ZIP_LISTS shells files)
  cmake_path(GET file PARENT_PATH folder)
  add_custom_command(OUTPUT share/${file} DEPENDS barrow
    COMMAND ${CMAKE_COMMAND} -E make_directory share/${folder}
    COMMAND barrow completions ${shell} > share/${file})
  list(APPEND completions share/${file})
endforeach()
add_custom_target(completions ALL DEPENDS ${completions})
install(DIRECTORY ${PROJECT_BINARY_DIR}/share/ DESTINATION ${CMAKE_INSTALL_DATADIR})

# The C++ client. Its one header and the API's messages are all that is promised.
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/Barrow)
set_target_properties(barrow_client PROPERTIES EXPORT_NAME client)
install(TARGETS barrow_client barrow_proto barrow_standard_proto EXPORT BarrowTargets)
install(EXPORT BarrowTargets NAMESPACE Barrow:: DESTINATION ${package_dir})
install(FILES cmake/BarrowConfig.cmake DESTINATION ${package_dir})
install(DIRECTORY client/include/barrow TYPE INCLUDE)
install(DIRECTORY ${PROJECT_BINARY_DIR}/generated/barrow TYPE INCLUDE
  FILES_MATCHING PATTERN "*.pb.h" PATTERN "*.grpc.pb.h" EXCLUDE)
install(DIRECTORY proto/barrow DESTINATION ${CMAKE_INSTALL_DATADIR}/barrow/proto)
install(FILES README.md TYPE DOC)
install(DIRECTORY docs TYPE DOC)
install(FILES deploy/barrow.service DESTINATION lib/systemd/system)
install(FILES deploy/barrow.conf DESTINATION ${CMAKE_INSTALL_DATADIR}/barrow)

# The prefix is known only when the script runs, since `cmake --install` and CPack may change it.
install(CODE "set(NOTICES_FOLDER \"${CMAKE_INSTALL_DOCDIR}/notices\")
  cmake_path(ABSOLUTE_PATH NOTICES_FOLDER BASE_DIRECTORY \"\${CMAKE_INSTALL_PREFIX}\")")
install(SCRIPT cmake/Notices.cmake)

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The Barrow maintainers")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION database)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "libopenblas0-pthread | libopenblas0-serial, libcurl4, ca-certificates")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS poppler-utils)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "libgrpc++-dev, libprotobuf-dev, protobuf-compiler-grpc")
include(CPack)
