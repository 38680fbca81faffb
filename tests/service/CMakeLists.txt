add_subdirectory(daemon)
add_subdirectory(library)
add_subdirectory(cli)
add_subdirectory(durability)
