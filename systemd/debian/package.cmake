# The Debian package. dpkg-shlibdeps finds its dependencies from the binaries.
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The matchd developers <matchd@maintainer.invalid>"
    CACHE STRING "The package's maintainer, as NAME <ADDRESS>")
set(CPACK_PACKAGE_DESCRIPTION
    "matchd takes streams of edge updates over TCP, keeps a maximal matching of each
graph and answers mate queries. The package has the daemon, the matchctl
command, and the C client library with its header.")
set(CPACK_PRE_BUILD_SCRIPTS ${CMAKE_CURRENT_LIST_DIR}/finish.cmake)
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION net)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS_POLICY ">=")
# The programs load these on first use; see proto/lazy_link.cmake. libmatchd brings in the rest.
set(CPACK_DEBIAN_PACKAGE_DEPENDS
    "libcsv3, libedit2, libevent-extra-2.1-7, libpq5 (>= 14), libsqlite3-0 (>= 3.37), libsystemd0, zlib1g")
# matchctl loads these when a file needs them, so dpkg-shlibdeps does not see them.
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS
    "libarchive13, libbz2-1.0, libcgraph6, libexpat1, liblzma5, libyajl2, libzstd1")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "graphviz, sqlite3")
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA conffiles postinst postrm prerm triggers)
list(TRANSFORM CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA PREPEND ${CMAKE_CURRENT_LIST_DIR}/)
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)

# Installs under DESTDIR with the real prefix, so that the unit names the final paths.
set(CPACK_SET_DESTDIR ON)
set(CPACK_INSTALL_PREFIX /usr)

# The manual, and the files that it links to, keep their places relative to one another.
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs DESTINATION ${CMAKE_INSTALL_DOCDIR})
foreach(file README.md client/examples/lobby.mjs client/examples/lobby.py client/examples/players.c
             client/lib/matchd.h daemon/journal/record.proto proto/matchd.proto)
  cmake_path(GET file PARENT_PATH folder)
  install(FILES ${PROJECT_SOURCE_DIR}/${file} DESTINATION ${CMAKE_INSTALL_DOCDIR}/${folder})
endforeach()

include(CPack)
