# Has `program` load lib<library>.so when it first calls a function whose name starts with
# `pattern`, not when it starts. The library stays on the link line, where --as-needed drops it.
# Sanitizers and other processors get the usual linking.
function(matchd_link_lazily program library pattern)
  if(MATCHD_SANITIZE OR NOT CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|aarch64)$")
    return()
  endif()
  find_library(FILE_OF_${library} ${library} REQUIRED)
  set(file ${FILE_OF_${library}})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${file})
  execute_process(COMMAND ${CMAKE_OBJDUMP} --private-headers ${file} OUTPUT_VARIABLE headers)
  if(NOT headers MATCHES "SONAME +([^\n]+)")
    return()
  endif()
  set(soname ${CMAKE_MATCH_1})

  execute_process(COMMAND ${CMAKE_NM} --dynamic ${file} OUTPUT_VARIABLE symbols
                  COMMAND_ERROR_IS_FATAL ANY)
  string(REGEX MATCHALL " T (${pattern})[A-Za-z0-9_]*" functions "${symbols}")
  list(REMOVE_DUPLICATES functions)
  list(TRANSFORM functions REPLACE " T (.*)" "LAZY_FUNCTION(\"\\1\", \"${soname}\")\n")
  list(JOIN functions "" functions)

  set(source ${PROJECT_BINARY_DIR}/generated/lazy/${program}_${library}.c)
  file(GENERATE OUTPUT ${source} CONTENT "#include \"proto/lazy_link.h\"\n${functions}")
  target_sources(${program} PRIVATE ${source})
  target_link_libraries(${program} PRIVATE matchd_proto)
  target_link_options(${program} PRIVATE LINKER:--gc-sections)
endfunction()
