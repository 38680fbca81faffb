matchd_generate_protobuf(matchd_schema proto/matchd.proto)

add_library(matchd_proto STATIC
  address.c duration.c error.c frame.c keepalive.c lazy_link.c name.c nearest.c text.c
  vertices.c)
target_link_libraries(matchd_proto PUBLIC matchd_schema PRIVATE ${UNISTRING_LIBRARY} ${CMAKE_DL_LIBS})

install(FILES matchd.proto DESTINATION ${CMAKE_INSTALL_DATADIR}/matchd)
