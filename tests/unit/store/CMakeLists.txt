add_library(test_faulty_disk STATIC disk_image.c faulty_disk.c)
target_link_libraries(test_faulty_disk PUBLIC PkgConfig::SQLITE)

add_library(test_store_rig STATIC rig.c site.c tap.c)
target_link_libraries(test_store_rig
  PUBLIC matchd_postgres matchd_sqlite test_faulty_disk test_postgres)

matchd_add_test(damage test_store_rig)
matchd_add_test(database test_store_rig)
matchd_add_test(directory test_store_rig)
matchd_add_test(faults test_store_rig)
matchd_add_test(memory test_store_rig -Wl,--wrap=calloc,--wrap=reallocarray,--wrap=strdup)
matchd_add_test(outages test_store_rig)
matchd_add_test(store test_store_rig)
