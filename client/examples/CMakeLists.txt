# A project of its own, built against an installed libmatchd.
cmake_minimum_required(VERSION 3.16)
project(players C)

find_package(matchd 1 REQUIRED)
add_executable(players players.c)
target_link_libraries(players PRIVATE matchd::matchd)
