foreach(name buffer engine names)
  matchd_add_test(${name} matchd_engine test_support)
endforeach()

add_library(test_batches STATIC batches.c)
target_link_libraries(test_batches PUBLIC matchd_engine test_support)
