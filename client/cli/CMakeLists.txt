pkg_check_modules(JANSSON REQUIRED IMPORTED_TARGET jansson)
pkg_check_modules(EDIT REQUIRED IMPORTED_TARGET libedit)

# All but main, so that the tests can read the tables of commands and options.
add_library(matchd_cli STATIC
  command_table.c
  commands/arguments.c commands/command.c commands/confirm.c commands/cover.c commands/delete.c
  commands/drop.c commands/edges.c commands/flush.c commands/free.c commands/help.c
  commands/insert.c commands/join.c commands/mate.c commands/maximize.c commands/pairs.c
  commands/release.c commands/remove.c commands/reserve.c commands/run.c commands/send.c
  commands/sessions.c commands/shell.c commands/stats.c commands/status.c commands/take.c
  commands/nodes.c commands/verify.c commands/watch.c
  stream/applied.c stream/bound.c stream/input.c stream/producer.c stream/results.c
  stream/stream.c stream/summary.c stream/timeline.c
  connection/connection.c connection/endings.c connection/listing.c connection/private_daemon.c
  connection/requests.c
  options/options.c options/values.c
  output/csv.c output/decimal.c output/dot.c output/graphml.c output/keyboard.c output/message.c
  output/output.c output/pairs_format.c output/plot.c output/print.c output/progress.c
  output/prompt.c output/record.c output/terminal.c)
target_link_libraries(matchd_cli PUBLIC matchd_client matchd_formats matchd_proto
                                        PkgConfig::JANSSON PkgConfig::EDIT ${UNISTRING_LIBRARY})

add_executable(matchctl main.c)
target_link_libraries(matchctl PRIVATE matchd_cli)
matchd_link_lazily(matchctl crypto [A-Z])
matchd_link_lazily(matchctl csv csv_)
matchd_link_lazily(matchctl edit el_|history)
matchd_link_lazily(matchctl ssl [A-Z])
matchd_link_lazily(matchctl unistring u8_|uc_)
matchd_link_lazily(matchctl z inflate|zError)
set_target_properties(matchctl PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

install(TARGETS matchctl)
install(FILES matchctl.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES matchctl.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions
        RENAME matchctl)
