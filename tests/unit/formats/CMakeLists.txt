find_package(ZLIB REQUIRED)

add_library(test_flags STATIC flags.c)
target_link_libraries(test_flags PUBLIC matchd_formats)

add_library(test_reading STATIC reading.c)
target_link_libraries(test_reading PUBLIC test_flags test_support ZLIB::ZLIB)
target_compile_options(test_reading PUBLIC -Wno-missing-field-initializers)

foreach(name streams graphs tables doubts misreads lists temporal input pipes real weights)
  matchd_add_test(${name} test_reading)
endforeach()

pkg_check_modules(ARCHIVE REQUIRED IMPORTED_TARGET libarchive)
add_library(test_packing STATIC packing.c)
target_link_libraries(test_packing PUBLIC test_reading PRIVATE PkgConfig::ARCHIVE)

foreach(name archives documents workbooks)
  matchd_add_test(${name} test_packing)
endforeach()
