add_library(matchd_cluster STATIC
  census.c cluster.c desk.c hop.c membership.c ownership.c router.c tenancy.c)
target_link_libraries(matchd_cluster PUBLIC matchd_api matchd_postgres)
