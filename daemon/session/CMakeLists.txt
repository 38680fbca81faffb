matchd_generate_protobuf(matchd_records daemon/session/record.proto)
target_link_libraries(matchd_records PUBLIC matchd_schema)

add_library(matchd_session STATIC
  admission.c answers.c buffer.c catalogue.c changes.c chunk.c column.c committer.c engine.c
  journal.c listing.c member.c names.c parcel.c producers.c recovery.c registry.c request_batch.c
  request_figures.c request_session.c request_task.c resolver.c restore.c scheduler.c segment.c
  session.c settings.c snapshot.c step.c task.c watch.c)
target_link_libraries(matchd_session
  PUBLIC matchd_base matchd_matcher matchd_records matchd_store PkgConfig::LIBEVENT
  PRIVATE PkgConfig::XXHASH)
