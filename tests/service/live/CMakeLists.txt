add_executable(matchd_stepped_clock stepped_clock.c)
target_link_libraries(matchd_stepped_clock PRIVATE matchd_server)
target_link_options(matchd_stepped_clock PRIVATE LINKER:--wrap=clock_gettime)

add_library(test_lobby STATIC lobby.c)
target_link_libraries(test_lobby PUBLIC test_stage)

add_library(test_ledger STATIC crowd.c history.c ledger.c)
target_link_libraries(test_ledger PUBLIC test_lobby)

foreach(name lifetimes limits order reservations roster waiting)
  matchd_add_test(${name} test_lobby)
endforeach()
matchd_add_test(model test_ledger)

matchd_add_test(recovery test_lobby test_faulty_disk)
target_compile_definitions(test_service_live_recovery PRIVATE
                           FAULTY_DAEMON_PROGRAM="$<TARGET_FILE:faulty_matchd>"
                           STEPPED_CLOCK_PROGRAM="$<TARGET_FILE:matchd_stepped_clock>")
add_dependencies(test_service_live_recovery faulty_matchd matchd_stepped_clock)
