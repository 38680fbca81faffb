add_library(matchd_client_objects OBJECT
  answers.c client.c connect.c deadline.c dialogue.c dispatch.c draft.c exchange.c failure.c
  follow.c link.c matching.c mate.c nodes.c outbox.c pair_set.c redirect.c reserve.c resume.c
  servers.c session.c stream.c tcp.c tls.c)
target_link_libraries(matchd_client_objects PRIVATE matchd_proto OpenSSL::SSL)
target_compile_options(matchd_client_objects PRIVATE -fno-semantic-interposition)

# For matchctl and the tests.
add_library(matchd_client STATIC $<TARGET_OBJECTS:matchd_client_objects>)
target_link_libraries(matchd_client PRIVATE matchd_proto OpenSSL::SSL)

# For everyone else: libmatchd.so.
add_library(matchd_shared SHARED $<TARGET_OBJECTS:matchd_client_objects>)
target_link_libraries(matchd_shared PRIVATE matchd_proto OpenSSL::SSL)
target_link_options(matchd_shared PRIVATE
  LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/libmatchd.map)
target_include_directories(matchd_shared INTERFACE
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
set_target_properties(matchd_shared PROPERTIES
  OUTPUT_NAME matchd
  EXPORT_NAME matchd
  VERSION ${PROJECT_VERSION}
  SOVERSION 1
  PUBLIC_HEADER matchd.h
  LINK_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/libmatchd.map)

# The package files find the rest from where they lie, so an installed tree can be moved.
include(CMakePackageConfigHelpers)
write_basic_package_version_file(matchd-config-version.cmake COMPATIBILITY SameMajorVersion)
file(RELATIVE_PATH pkgconfig_to_include
  ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(matchd.pc.in matchd.pc @ONLY)

install(TARGETS matchd_shared EXPORT matchd)
install(EXPORT matchd NAMESPACE matchd:: FILE matchd-targets.cmake
  DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/matchd)
install(FILES matchd-config.cmake ${CMAKE_CURRENT_BINARY_DIR}/matchd-config-version.cmake
  DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/matchd)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/matchd.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
