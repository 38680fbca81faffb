pkg_check_modules(LIBEVENT REQUIRED IMPORTED_TARGET libevent_core)
pkg_check_modules(XXHASH REQUIRED IMPORTED_TARGET libxxhash)

add_subdirectory(base)
add_subdirectory(matcher)
add_subdirectory(store)
add_subdirectory(session)
add_subdirectory(server)
