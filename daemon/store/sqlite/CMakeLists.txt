pkg_check_modules(SQLITE REQUIRED IMPORTED_TARGET GLOBAL sqlite3>=3.37)

add_library(matchd_sqlite STATIC
  catalogue.c database.c directory.c entries.c logs.c room.c sqlite.c upkeep.c witness.c)
target_link_libraries(matchd_sqlite PUBLIC matchd_base PRIVATE PkgConfig::SQLITE PkgConfig::XXHASH)
