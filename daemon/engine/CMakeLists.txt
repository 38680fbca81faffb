add_library(matchd_engine STATIC
  answers.c batch.c buffer.c changes.c chunk.c engine.c listing.c names.c resolver.c settings.c
  task.c)
target_link_libraries(matchd_engine PUBLIC matchd_base matchd_matcher PRIVATE PkgConfig::XXHASH)
