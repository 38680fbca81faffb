foreach(folder proto base exact matcher store formats engine journal session process)
  add_subdirectory(${folder})
endforeach()
