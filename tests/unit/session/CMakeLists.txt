foreach(name buffer engine names producers)
  matchd_add_test(${name} matchd_session test_support)
endforeach()
