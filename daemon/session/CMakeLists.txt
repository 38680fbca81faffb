add_library(matchd_session STATIC parcel.c)
target_link_libraries(matchd_session PUBLIC matchd_base PkgConfig::LIBEVENT)
