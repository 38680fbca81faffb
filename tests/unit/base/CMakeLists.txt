foreach(name heap messages pool)
  matchd_add_test(${name} matchd_base test_support)
endforeach()
