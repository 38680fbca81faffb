add_library(test_fleet STATIC fleet.c relay.c)
target_link_libraries(test_fleet PUBLIC test_library test_lobby test_postgres)

foreach(name library ownership routing)
  matchd_add_test(${name} test_fleet)
endforeach()
matchd_add_test(copy test_fleet)
add_dependencies(test_service_cluster_copy matchd matchctl)

matchd_add_test(history test_fleet test_ledger)
target_sources(test_service_cluster_history PRIVATE counters.c stragglers.c visitors.c)
target_link_options(test_service_cluster_history PRIVATE LINKER:--wrap=dialogue_greet)
