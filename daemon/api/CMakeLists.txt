add_library(matchd_api STATIC
  caller.c decode.c dispatch.c greeting.c matching.c sessions.c tokens.c)
target_link_libraries(matchd_api PUBLIC matchd_net matchd_session)
