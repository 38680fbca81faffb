# It makes a release build of its own, which a sanitized build would only repeat.
if(NOT MATCHD_SANITIZE)
  add_test(NAME service/package/install
           COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/install.sh ${PROJECT_SOURCE_DIR})
  set_tests_properties(service/package/install PROPERTIES TIMEOUT 1200 COST 100)
endif()
