add_library(matchd_engine STATIC
  answers.c batch.c buffer.c changes.c chunk.c command.c engine.c lifetimes.c listing.c names.c
  offers.c reservations.c reserve.c resolver.c settings.c task.c)
target_link_libraries(matchd_engine PUBLIC matchd_base matchd_weighted PRIVATE PkgConfig::XXHASH)
