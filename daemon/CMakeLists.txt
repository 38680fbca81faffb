pkg_check_modules(LIBEVENT REQUIRED IMPORTED_TARGET libevent_core)
pkg_check_modules(SYSTEMD REQUIRED IMPORTED_TARGET libsystemd)
pkg_check_modules(XXHASH REQUIRED IMPORTED_TARGET libxxhash)

foreach(folder base matcher/exact matcher store/sqlite store/postgres engine journal session net api cluster metrics)
  add_subdirectory(${folder})
endforeach()

# A library, so that tests can run the whole daemon over a heap or a disk that fails.
add_library(matchd_server STATIC
  allocator.c config.c copy.c machine.c options.c program.c server.c storage.c supervisor.c
  transcript.c)
target_link_libraries(matchd_server
  PUBLIC matchd_api matchd_metrics matchd_postgres matchd_sqlite
  PRIVATE PkgConfig::SYSTEMD PkgConfig::XXHASH)

add_executable(matchd main.c)
target_link_libraries(matchd PRIVATE matchd_server)
# Only libraries that are first called while it starts, or never: a daemon that serves may have no
# descriptor left to load one with.
matchd_link_lazily(matchd crypto [A-Z])
matchd_link_lazily(matchd event_extra evhttp_)
matchd_link_lazily(matchd pq PQ)
matchd_link_lazily(matchd sqlite3 sqlite3_)
matchd_link_lazily(matchd ssl [A-Z])
matchd_link_lazily(matchd systemd sd_)
set_target_properties(matchd PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
install(TARGETS matchd)
