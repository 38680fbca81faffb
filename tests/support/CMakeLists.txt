add_library(test_support STATIC certificate.c check.c daemon.c process.c scratch.c)
target_link_libraries(test_support PUBLIC PkgConfig::CMOCKA Threads::Threads)

add_library(test_model STATIC model.c stream.c)
target_link_libraries(test_model PUBLIC test_support)

add_library(test_peer STATIC peer.c)
target_link_libraries(test_peer PUBLIC test_support matchd_proto OpenSSL::SSL)

set(POSTGRES_PROGRAMS /usr/lib/postgresql/15/bin CACHE PATH "Where initdb and postgres are")
add_library(test_postgres STATIC postgres.c)
target_compile_definitions(test_postgres PRIVATE POSTGRES_PROGRAMS="${POSTGRES_PROGRAMS}")
target_link_libraries(test_postgres PUBLIC test_support PRIVATE PkgConfig::LIBPQ)
