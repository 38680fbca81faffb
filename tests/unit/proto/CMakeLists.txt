foreach(name address frame text vertices)
  matchd_add_test(${name} matchd_proto test_support)
endforeach()
