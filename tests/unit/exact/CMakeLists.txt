foreach(name proof search)
  matchd_add_test(${name} matchd_exact test_support m)
endforeach()
