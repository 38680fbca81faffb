pkg_check_modules(CMOCKA REQUIRED IMPORTED_TARGET cmocka)
add_compile_options(-Wall -Wextra -Wno-unused-parameter)

# Tests on real graphs look here, and say that they are skipped when it is missing.
set(MATCHD_DATA_DIR ${PROJECT_SOURCE_DIR}/../shared/data CACHE PATH "Real graphs for the tests")
add_compile_definitions(TEST_DATA_DIR="${MATCHD_DATA_DIR}"
                        TEST_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
                        TEST_BUILD_DIR="${PROJECT_BINARY_DIR}")

# Builds test_<name>.c as a cmocka program, linked with the libraries that follow.
function(matchd_add_test name)
  file(RELATIVE_PATH group ${PROJECT_SOURCE_DIR}/tests ${CMAKE_CURRENT_SOURCE_DIR})
  string(REPLACE "/" "_" target test_${group}_${name})
  add_executable(${target} test_${name}.c)
  target_link_libraries(${target} PRIVATE PkgConfig::CMOCKA ${ARGN})
  add_test(NAME ${group}/${name} COMMAND ${target})
  set_tests_properties(${group}/${name} PROPERTIES TIMEOUT 600)
endfunction()

# Has ctest list a test as skipped when the real graphs are missing.
function(matchd_needs_data test)
  if(NOT EXISTS ${MATCHD_DATA_DIR})
    set_tests_properties(${test} PROPERTIES SKIP_REGULAR_EXPRESSION "SKIPPED")
  endif()
endfunction()

add_subdirectory(support)
add_subdirectory(unit)
add_subdirectory(service)
add_subdirectory(fuzz)
add_subdirectory(bench)
