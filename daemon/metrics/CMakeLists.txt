pkg_check_modules(LIBEVENT_EXTRA REQUIRED IMPORTED_TARGET libevent_extra)

add_library(matchd_metrics STATIC metrics.c monitor.c)
target_link_libraries(matchd_metrics
  PUBLIC matchd_cluster PRIVATE PkgConfig::LIBEVENT_EXTRA)
