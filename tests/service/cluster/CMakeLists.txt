add_library(test_fleet STATIC fleet.c relay.c)
target_link_libraries(test_fleet PUBLIC test_library test_lobby test_postgres)

foreach(name ownership routing)
  matchd_add_test(${name} test_fleet)
endforeach()
matchd_add_test(copy test_fleet)
add_dependencies(test_service_cluster_copy matchd matchctl)
