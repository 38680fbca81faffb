add_library(test_library STATIC calls.c loopback.c mock.c proxy.c)
target_link_libraries(test_library PUBLIC matchd_client matchd_proto test_support)

matchd_add_test(scripted test_library)
