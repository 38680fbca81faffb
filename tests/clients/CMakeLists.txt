# Runs the scenarios through a driver, whose command follows the name.
function(matchd_add_driver_test name)
  add_test(NAME clients/${name} COMMAND /usr/bin/python3 ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/run.py
                                        --build ${PROJECT_BINARY_DIR} -- ${ARGN})
  set_tests_properties(clients/${name} PROPERTIES TIMEOUT 600)
endfunction()

add_executable(client_driver driver.c)
target_link_libraries(client_driver PRIVATE matchd_client)
matchd_add_driver_test(c $<TARGET_FILE:client_driver>)

# A sanitizer would see nothing in the other clients that it does not see in that one.
if(MATCHD_SANITIZE)
  return()
endif()

# The Python tests import the package from its wheel, unpacked.
set(package ${CMAKE_CURRENT_BINARY_DIR}/python)
add_test(NAME clients/python/install
         COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/python/install.sh ${PROJECT_BINARY_DIR} ${package})
set_tests_properties(clients/python/install PROPERTIES TIMEOUT 600 FIXTURES_SETUP python)

foreach(flavor blocking asyncio)
  matchd_add_driver_test(python/${flavor}
                         /usr/bin/python3 ${CMAKE_CURRENT_SOURCE_DIR}/python/driver.py ${flavor})
endforeach()
add_test(NAME clients/python/package
         COMMAND /usr/bin/python3 -m unittest discover ${CMAKE_CURRENT_SOURCE_DIR}/python)
set_tests_properties(clients/python/blocking clients/python/asyncio clients/python/package
  PROPERTIES TIMEOUT 600 FIXTURES_REQUIRED python
             ENVIRONMENT "PYTHONPATH=${package}:${CMAKE_CURRENT_SOURCE_DIR}"
             ENVIRONMENT_MODIFICATION PATH=path_list_prepend:${PROJECT_BINARY_DIR})

add_subdirectory(node)
