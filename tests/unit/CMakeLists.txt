foreach(folder proto base matcher store formats engine journal session process)
  add_subdirectory(${folder})
endforeach()
