foreach(name address duration frame text vertices)
  matchd_add_test(${name} matchd_proto test_support)
endforeach()
