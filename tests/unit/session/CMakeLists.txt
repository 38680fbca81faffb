foreach(name buffer column engine names parcel producers)
  matchd_add_test(${name} matchd_session test_support)
endforeach()
