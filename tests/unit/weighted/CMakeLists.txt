add_library(test_scales STATIC scales.c)
target_link_libraries(test_scales PUBLIC test_support m)

foreach(name streams total work)
  matchd_add_test(${name} matchd_weighted test_scales)
endforeach()
