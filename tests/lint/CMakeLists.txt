add_test(NAME lint/layers
  COMMAND /usr/bin/python3 ${CMAKE_CURRENT_SOURCE_DIR}/test_layers.py ${CMAKE_C_COMPILER})
set_tests_properties(lint/layers PROPERTIES TIMEOUT 600)
