add_executable(bench_tool
  tool/alternate.c tool/beside.c tool/check.c tool/cluster.c
  tool/convert.c tool/crowd.c tool/expire.c
  tool/generate.c tool/graph.c tool/handoff.c tool/latency.c tool/lobby.c tool/main.c
  tool/matcher.c tool/mirror.c tool/misses.c tool/redis.c tool/replay.c tool/round_trip.c
  tool/scales.c tool/share.c tool/text.c tool/tool.c tool/trace.c tool/weights.c tool/writes.c)
target_link_libraries(bench_tool PRIVATE matchd_client matchd_formats matchd_exact matchd_weighted m
                                         Threads::Threads)

add_custom_target(bench DEPENDS bench_tool matchd matchctl)

add_test(NAME bench/tool
  COMMAND /usr/bin/python3 ${CMAKE_CURRENT_SOURCE_DIR}/test_tool.py $<TARGET_FILE:bench_tool>)
set_tests_properties(bench/tool PROPERTIES TIMEOUT 600)
