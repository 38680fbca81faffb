add_library(matchd_matcher STATIC
  adjacency.c descent.c graph.c hash_index.c lookahead.c matcher.c matching.c timeline.c verify.c)
target_link_libraries(matchd_matcher PUBLIC matchd_heap)
