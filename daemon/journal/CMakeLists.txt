matchd_generate_protobuf(matchd_records daemon/journal/record.proto)
target_link_libraries(matchd_records PUBLIC matchd_schema)

add_library(matchd_journal STATIC
  column.c committer.c contents.c detour.c journal.c producers.c records.c recovery.c replay.c
  restore.c session_clock.c snapshot.c)
target_link_libraries(matchd_journal PUBLIC matchd_engine matchd_records)
