# The Node tests run in a project of their own, on the package from its tarball.
set(project ${CMAKE_CURRENT_BINARY_DIR}/project)
add_test(NAME clients/node/install COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/install.sh ${project})
set_tests_properties(clients/node/install PROPERTIES TIMEOUT 600 FIXTURES_SETUP node)

matchd_add_driver_test(node/scenarios node ${project}/driver.mjs)
add_test(NAME clients/node/package COMMAND ${CMAKE_COMMAND} -E chdir ${project} node --test)
set_tests_properties(clients/node/scenarios clients/node/package
  PROPERTIES TIMEOUT 600 FIXTURES_REQUIRED node
             ENVIRONMENT_MODIFICATION PATH=path_list_prepend:${PROJECT_BINARY_DIR})
