cmake_minimum_required(VERSION 3.25)
project(matchd VERSION 1.0.0 LANGUAGES C
        DESCRIPTION "Maximal matching of graphs that change")

option(MATCHD_WERROR "Treat warnings in the source as errors" OFF)
option(MATCHD_TESTS "Build the tests and the benchmark" ON)
option(MATCHD_FUZZ "Build the libFuzzer targets (needs clang)" OFF)
set(MATCHD_SANITIZE "" CACHE STRING "Sanitizers, such as address,undefined or thread")

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

include(GNUInstallDirs)
find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
find_package(OpenSSL 3 REQUIRED)
find_program(PROTOC_C protoc-c REQUIRED)
find_library(UNISTRING_LIBRARY unistring REQUIRED)
pkg_check_modules(PROTOBUF_C REQUIRED IMPORTED_TARGET libprotobuf-c)

add_compile_definitions(_GNU_SOURCE MATCHD_RELEASE="${PROJECT_VERSION}")
add_compile_options(-g -fstack-protector-strong -ffile-prefix-map=${PROJECT_SOURCE_DIR}/=)
add_link_options(LINKER:-z,relro,-z,now LINKER:--as-needed)
include_directories(${PROJECT_SOURCE_DIR})
include_directories(SYSTEM ${PROJECT_BINARY_DIR}/generated)

if(MATCHD_SANITIZE)
  add_compile_options(-fsanitize=${MATCHD_SANITIZE} -fno-sanitize-recover=all
                      -fno-omit-frame-pointer)
  add_link_options(-fsanitize=${MATCHD_SANITIZE})
  add_compile_definitions(MATCHD_SANITIZED)
endif()
if(MATCHD_FUZZ)
  add_compile_options(-fsanitize=fuzzer-no-link)
endif()

# Makes the library `target` from a schema, given by its path in the project.
function(matchd_generate_protobuf target schema)
  string(REGEX REPLACE "\\.proto$" ".pb-c" stem ${PROJECT_BINARY_DIR}/generated/${schema})
  file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/generated)
  add_custom_command(
    OUTPUT ${stem}.c ${stem}.h
    COMMAND ${PROTOC_C} --c_out=${PROJECT_BINARY_DIR}/generated ${schema}
    WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}
    DEPENDS ${PROJECT_SOURCE_DIR}/${schema})
  add_library(${target} STATIC ${stem}.c)
  target_compile_options(${target} PRIVATE -w)
  target_link_libraries(${target} PUBLIC PkgConfig::PROTOBUF_C)
endfunction()

include(proto/lazy_link.cmake)

# The source is held to stricter warnings than the tests.
function(matchd_add_source directory)
  set(CMAKE_C_FLAGS "${CMAKE_C_FLAGS} -Wall -Wextra -Wconversion -Wshadow -Wmissing-prototypes")
  # Fortifying needs the optimizer, and would hide calls from a sanitizer.
  if(NOT MATCHD_SANITIZE AND NOT CMAKE_BUILD_TYPE STREQUAL Debug
     AND NOT CMAKE_C_FLAGS MATCHES _FORTIFY_SOURCE)
    string(APPEND CMAKE_C_FLAGS " -U_FORTIFY_SOURCE -D_FORTIFY_SOURCE=2")
  endif()
  set(CMAKE_COMPILE_WARNING_AS_ERROR ${MATCHD_WERROR})
  add_subdirectory(${directory})
endfunction()

matchd_add_source(proto)
matchd_add_source(daemon)
matchd_add_source(client)
add_subdirectory(systemd)
include(systemd/debian/package.cmake)

if(MATCHD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
