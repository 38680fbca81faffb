add_library(test_rig STATIC rig.c)
target_link_libraries(test_rig PUBLIC matchd_matcher test_model)

foreach(name cases checkers compaction determinism improve maximize memory order paper streams work)
  matchd_add_test(${name} test_rig)
endforeach()
