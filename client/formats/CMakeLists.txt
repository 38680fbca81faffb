pkg_check_modules(ZLIB REQUIRED IMPORTED_TARGET zlib)
pkg_check_modules(XXHASH REQUIRED IMPORTED_TARGET libxxhash)
find_library(CSV_LIBRARY csv REQUIRED)

add_library(matchd_formats STATIC
  # From bytes to lines
  source.c decoder.c lines.c
  # From lines to records
  parser.c detect.c native.c seq.c matrix_market.c metis.c dimacs.c
  # Edge lists
  table.c splitter.c sample.c separator.c header.c columns.c refusals.c warnings.c labels.c
  cell.c konect.c
  # Time
  temporal.c sorter.c window.c moment.c decimal.c
  reader.c settings.c notes.c vertex.c words.c span.c pool.c)
target_link_libraries(matchd_formats
  PUBLIC matchd_proto
  PRIVATE PkgConfig::XXHASH PkgConfig::ZLIB ${CSV_LIBRARY})
