foreach(name machine options tokens)
  matchd_add_test(${name} matchd_server test_support)
endforeach()
