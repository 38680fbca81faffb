add_library(matchd_matcher STATIC
  adjacency.c attributes.c ceiling.c descent.c edge_set.c estimate.c forest.c graph.c hubs.c improve.c lookahead.c matcher.c
  matching.c maximize.c packed.c paper.c plan.c run.c state.c timeline.c trails.c verify.c)
target_link_libraries(matchd_matcher PUBLIC matchd_memory)
add_subdirectory(weighted)
