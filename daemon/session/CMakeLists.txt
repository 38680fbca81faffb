add_library(matchd_session STATIC
  admission.c delivery.c intake.c member.c registry.c reply.c runner.c scheduler.c session.c
  step.c watchers.c)
target_link_libraries(matchd_session PUBLIC matchd_journal)
