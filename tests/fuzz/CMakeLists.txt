add_custom_target(fuzzers)
add_library(fuzz_replay OBJECT replay.c)

# Builds fuzz_<name>.c, linked with the libraries that follow: under MATCHD_FUZZ as a libFuzzer
# program, and otherwise as a test that replays corpus/<name>/.
function(matchd_add_fuzzer name)
  add_executable(fuzz_${name} fuzz_${name}.c)
  target_link_libraries(fuzz_${name} PRIVATE ${ARGN})
  add_dependencies(fuzzers fuzz_${name})
  if(MATCHD_FUZZ)
    target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
  else()
    target_link_libraries(fuzz_${name} PRIVATE fuzz_replay)
    add_test(NAME fuzz/${name} COMMAND fuzz_${name} ${CMAKE_CURRENT_SOURCE_DIR}/corpus/${name})
    set_tests_properties(fuzz/${name} PROPERTIES TIMEOUT 600)
  endif()
endfunction()

matchd_add_fuzzer(requests matchd_server)
matchd_add_fuzzer(store matchd_session matchd_sqlite)
matchd_add_fuzzer(reader test_flags)
