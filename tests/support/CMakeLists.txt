add_library(test_support STATIC certificate.c check.c daemon.c process.c scratch.c)
target_link_libraries(test_support PUBLIC PkgConfig::CMOCKA Threads::Threads)
