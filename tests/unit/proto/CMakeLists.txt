foreach(name address byte_vector frame text vertices)
  matchd_add_test(${name} matchd_proto test_support)
endforeach()
matchd_add_test(duration matchd_formats test_support)
