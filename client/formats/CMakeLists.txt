pkg_check_modules(ZLIB REQUIRED IMPORTED_TARGET zlib)
pkg_check_modules(XXHASH REQUIRED IMPORTED_TARGET libxxhash)
find_library(CSV_LIBRARY csv REQUIRED)
# Only their headers: each library is loaded when a file first needs it.
foreach(header archive.h bzlib.h expat.h graphviz/cgraph.h lzma.h yajl/yajl_parse.h zstd.h)
  string(MAKE_C_IDENTIFIER FOLDER_OF_${header} variable)
  find_path(${variable} ${header} REQUIRED)
  include_directories(SYSTEM ${${variable}})
endforeach()

add_library(matchd_formats STATIC
  detect.c parser.c reader.c temporal.c
  graph/dimacs.c graph/matrix_market.c graph/metis.c graph/native.c graph/seq.c
  graph/directory.c graph/lgl.c graph/pajek.c graph/tgf.c table/adjacency.c table/grid.c
  table/cell.c table/columns.c table/header.c table/konect.c table/labels.c table/refusals.c
  table/plain_rows.c table/sample.c table/separator.c table/splitter.c table/table.c
  table/warnings.c table/weight_column.c
  common/notes.c common/settings.c common/weight.c common/weight_label.c
  time/edge_map.c time/moment.c time/sorter.c time/totals.c time/window.c
  text/decimal.c text/decoder.c text/lines.c text/pool.c text/source.c text/span.c text/vertex.c
  text/words.c
  text/archive.c text/buffer.c text/choice.c text/compression.c text/layer.c text/library.c
  text/sheet.c text/temporary.c text/workbook.c text/xml.c
  document/document.c document/dot.c document/gml.c document/graphml.c document/item.c
  document/json.c document/network.c document/signs.c)
target_link_libraries(matchd_formats
  PUBLIC matchd_proto
  PRIVATE PkgConfig::XXHASH PkgConfig::ZLIB ${CSV_LIBRARY} ${UNISTRING_LIBRARY} ${CMAKE_DL_LIBS})
