add_executable(barrow
  admin_commands.cc arguments.cc command_flags.cc completions.cc distance_command.cc files.cc load_command.cc
  main.cc matrix_command.cc options.cc queries.cc read_commands.cc results.cc search_command.cc
  serve_command.cc service_flags.cc session.cc terminal.cc)
target_link_libraries(barrow PRIVATE barrow_client barrow_formats barrow_server CLI11::CLI11)
target_compile_definitions(barrow PRIVATE BARROW_VERSION="${PROJECT_VERSION}")
barrow_warnings(barrow)
