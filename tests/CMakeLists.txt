pkg_check_modules(CMOCKA REQUIRED IMPORTED_TARGET cmocka)
add_compile_options(-Wall -Wextra -Wno-unused-parameter)

add_compile_definitions(TEST_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
                        TEST_BUILD_DIR="${PROJECT_BINARY_DIR}")

# Builds test_<name>.c as a cmocka program, linked with the libraries that follow.
function(matchd_add_test name)
  file(RELATIVE_PATH group ${PROJECT_SOURCE_DIR}/tests ${CMAKE_CURRENT_SOURCE_DIR})
  string(REPLACE "/" "_" target test_${group}_${name})
  add_executable(${target} test_${name}.c)
  target_link_libraries(${target} PRIVATE PkgConfig::CMOCKA ${ARGN})
  add_test(NAME ${group}/${name}
           COMMAND ${PROJECT_SOURCE_DIR}/tests/support/run_cmocka.sh $<TARGET_FILE:${target}>)
  set_tests_properties(${group}/${name} PROPERTIES TIMEOUT 600 SKIP_RETURN_CODE 77)
endfunction()

add_subdirectory(support)
add_subdirectory(unit)
add_subdirectory(service)
add_subdirectory(clients)
add_subdirectory(fuzz)
add_subdirectory(bench)
add_subdirectory(lint)
