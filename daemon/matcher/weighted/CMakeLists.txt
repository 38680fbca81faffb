add_library(matchd_weighted STATIC
  arms.c bids.c certificate.c greedy.c optimum.c pairs.c paths.c repair.c total.c weighted.c)
target_link_libraries(matchd_weighted PUBLIC matchd_matcher PRIVATE matchd_exact m)
