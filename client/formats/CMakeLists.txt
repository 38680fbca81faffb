pkg_check_modules(ZLIB REQUIRED IMPORTED_TARGET zlib)
pkg_check_modules(XXHASH REQUIRED IMPORTED_TARGET libxxhash)
find_library(CSV_LIBRARY csv REQUIRED)

add_library(matchd_formats STATIC
  detect.c parser.c reader.c temporal.c
  graph/dimacs.c graph/matrix_market.c graph/metis.c graph/native.c graph/seq.c
  table/cell.c table/columns.c table/header.c table/konect.c table/labels.c table/refusals.c
  table/sample.c table/separator.c table/splitter.c table/table.c table/warnings.c
  common/notes.c common/settings.c
  time/moment.c time/sorter.c time/window.c
  text/decimal.c text/decoder.c text/lines.c text/pool.c text/source.c text/span.c text/vertex.c
  text/words.c)
target_link_libraries(matchd_formats
  PUBLIC matchd_proto
  PRIVATE PkgConfig::XXHASH PkgConfig::ZLIB ${CSV_LIBRARY})
