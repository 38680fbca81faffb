add_library(matchd_exact STATIC agenda.c blossoms.c exact.c proof.c stages.c trees.c)
target_link_libraries(matchd_exact PUBLIC matchd_memory)
