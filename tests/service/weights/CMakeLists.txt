foreach(name model requests)
  matchd_add_test(${name} test_lobby test_scales)
endforeach()
