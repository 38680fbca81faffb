install(FILES matchd.socket DESTINATION lib/systemd/system)
install(FILES matchd.8 DESTINATION ${CMAKE_INSTALL_MANDIR}/man8)
install(CODE "
  set(source \"${CMAKE_CURRENT_SOURCE_DIR}\")
  set(bindir \"${CMAKE_INSTALL_BINDIR}\")
  set(sysconfdir \"${CMAKE_INSTALL_SYSCONFDIR}\")")
install(SCRIPT install.cmake)
