add_library(test_library STATIC calls.c loopback.c mirror.c mock.c proxy.c)
target_link_libraries(test_library PUBLIC matchd_client matchd_proto test_model)

foreach(name access bulk cluster follow pairing requests resume scripted weights)
  matchd_add_test(${name} test_library)
endforeach()

matchd_add_test(economy test_library)
target_link_options(test_service_library_economy PRIVATE
  LINKER:--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=strdup,--wrap=strndup,--wrap=send)

matchd_add_test(examples test_support)
add_dependencies(test_service_library_examples matchd_shared)
if(MATCHD_SANITIZE)
  set(sanitizer_flag -fsanitize=${MATCHD_SANITIZE})
endif()
target_compile_definitions(test_service_library_examples PRIVATE
  TEST_COMPILER="${CMAKE_C_COMPILER}"
  TEST_FLAGS="${sanitizer_flag}"
  TEST_LIBDIR="${CMAKE_INSTALL_LIBDIR}")

# That test builds the example as a user would. This shows it to the compiler's and linter's checks.
add_library(example_players OBJECT ${PROJECT_SOURCE_DIR}/client/examples/players.c)
target_link_libraries(example_players PRIVATE matchd_shared)
