pkg_check_modules(LIBPQ REQUIRED IMPORTED_TARGET GLOBAL libpq)

set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS schema.sql)
file(READ schema.sql schema HEX)
string(REGEX REPLACE ".." "0x\\0," schema ${schema})
file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/generated/daemon/store/postgres/schema.sql.h
     CONTENT "static const unsigned char schema_sql[] = {${schema}0};\n")

add_library(matchd_postgres STATIC blobs.c connection.c directory.c hosts.c postgres.c schema.c)
target_link_libraries(matchd_postgres PUBLIC matchd_base PRIVATE PkgConfig::LIBPQ PkgConfig::XXHASH)
