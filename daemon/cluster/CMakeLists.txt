add_library(matchd_cluster STATIC
  census.c cluster.c desk.c forwarding.c hop.c membership.c ownership.c route.c router.c
  tenancy.c)
target_link_libraries(matchd_cluster PUBLIC matchd_api matchd_postgres)
