add_executable(faulty_matchd faulty_matchd.c)
target_link_libraries(faulty_matchd PRIVATE matchd_server test_faulty_disk)

add_library(test_site STATIC site.c)
target_link_libraries(test_site PUBLIC matchd_client test_faulty_disk test_model)
target_compile_definitions(test_site PRIVATE FAULTY_DAEMON_PROGRAM="$<TARGET_FILE:faulty_matchd>")
add_dependencies(test_site matchd faulty_matchd)

matchd_add_test(disk test_site)
matchd_add_test(files test_site)
matchd_add_test(kills test_site)
matchd_add_test(restart test_site)
matchd_add_test(watch test_site)
