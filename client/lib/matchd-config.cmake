# Defines the target matchd::matchd.
include(${CMAKE_CURRENT_LIST_DIR}/matchd-targets.cmake)
