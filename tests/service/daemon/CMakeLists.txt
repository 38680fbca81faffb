add_executable(matchd_shared_heap shared_heap.c)
target_link_libraries(matchd_shared_heap PRIVATE matchd_server)

add_library(test_stage STATIC dialogue.c stage.c)
target_link_libraries(test_stage PUBLIC test_peer test_model)
target_compile_definitions(test_stage PUBLIC CMAKE_PROGRAM="${CMAKE_COMMAND}"
                           PRIVATE SHARED_HEAP_PROGRAM="$<TARGET_FILE:matchd_shared_heap>")
add_dependencies(test_stage matchd matchd_shared_heap)

foreach(name access allocation framing lifecycle limits load metrics sessions systemd)
  matchd_add_test(${name} test_stage)
endforeach()
