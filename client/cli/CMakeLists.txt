pkg_check_modules(JANSSON REQUIRED IMPORTED_TARGET jansson)
pkg_check_modules(EDIT REQUIRED IMPORTED_TARGET libedit)

# All but main, so that the tests can read the tables of commands and options.
add_library(matchd_cli STATIC
            arguments.c bound.c commands.c connection.c decimal.c dot.c help.c input.c listing.c
            message.c nearest.c options.c output.c print.c private_daemon.c progress.c prompt.c
            record.c requests.c results.c shell.c stream.c summary.c terminal.c timeline.c
            values.c watch.c)
target_link_libraries(matchd_cli PUBLIC matchd_client matchd_formats matchd_proto
                                        PkgConfig::JANSSON PkgConfig::EDIT)

add_executable(matchctl main.c)
target_link_libraries(matchctl PRIVATE matchd_cli)
set_target_properties(matchctl PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

install(TARGETS matchctl)
install(FILES matchctl.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES matchctl.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions
        RENAME matchctl)
