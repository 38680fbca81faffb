# Apart from the rest, so that the matcher links nothing else.
add_library(matchd_memory STATIC hash_index.c heap.c)

add_library(matchd_base STATIC huge_pages.c log.c messages.c pool.c throttle.c)
target_link_libraries(matchd_base
  PUBLIC matchd_memory matchd_proto PkgConfig::LIBEVENT Threads::Threads)
