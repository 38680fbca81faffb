# Installs the service unit and the configuration file. It runs at install time, because the
# unit holds absolute paths and `cmake --install --prefix` may move them.
get_filename_component(prefix "${CMAKE_INSTALL_PREFIX}/" ABSOLUTE)
cmake_path(ABSOLUTE_PATH bindir BASE_DIRECTORY "${prefix}")
if(prefix STREQUAL "/usr")
  cmake_path(ABSOLUTE_PATH sysconfdir BASE_DIRECTORY "/")
else()
  cmake_path(ABSOLUTE_PATH sysconfdir BASE_DIRECTORY "${prefix}")
endif()

set(unit "${prefix}/lib/systemd/system/matchd.service")
message(STATUS "Installing: $ENV{DESTDIR}${unit}")
configure_file("${source}/matchd.service.in" "$ENV{DESTDIR}${unit}" NO_SOURCE_PERMISSIONS @ONLY)
list(APPEND CMAKE_INSTALL_MANIFEST_FILES "${unit}")

# An upgrade must not undo the operator's settings.
if(NOT EXISTS "$ENV{DESTDIR}${sysconfdir}/matchd/matchd.conf")
  file(INSTALL "${source}/matchd.conf" DESTINATION "${sysconfdir}/matchd")
endif()
