pkg_check_modules(CLI_TEST_JANSSON REQUIRED IMPORTED_TARGET jansson)

add_library(test_cli_support STATIC user.c)
target_link_libraries(test_cli_support PUBLIC test_support PkgConfig::CLI_TEST_JANSSON)

foreach(name commands live pairing real_graphs run)
  matchd_add_test(${name} test_cli_support)
endforeach()
matchd_add_test(matchings test_cli_support test_model)
matchd_add_test(usage test_cli_support matchd_cli)
