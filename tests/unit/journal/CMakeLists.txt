foreach(name column detour producers)
  matchd_add_test(${name} matchd_journal test_support)
endforeach()

add_library(test_fake_store STATIC fake_store.c)
target_link_libraries(test_fake_store PUBLIC test_support)

matchd_add_test(journal matchd_journal test_batches test_fake_store)
matchd_add_test(replay matchd_journal test_fake_store)
