pkg_check_modules(LIBEVENT_EXTRA REQUIRED IMPORTED_TARGET libevent_extra)
pkg_check_modules(SYSTEMD REQUIRED IMPORTED_TARGET libsystemd)
pkg_check_modules(INIH REQUIRED IMPORTED_TARGET inih)

# A library, so that tests can run the whole daemon over a heap or a disk that fails.
add_library(matchd_server STATIC
  access.c config.c connection.c conversation.c decode.c endpoint.c inbox.c intake.c janitor.c
  listener.c machine.c metrics.c monitor.c options.c outbox.c program.c requests.c seating.c
  server.c supervisor.c throttle.c tls.c tokens.c transport.c)
target_link_libraries(matchd_server
  PUBLIC matchd_session OpenSSL::SSL
  PRIVATE PkgConfig::LIBEVENT_EXTRA PkgConfig::SYSTEMD PkgConfig::INIH)

add_executable(matchd main.c)
target_link_libraries(matchd PRIVATE matchd_server)
set_target_properties(matchd PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
install(TARGETS matchd)
