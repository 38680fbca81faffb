foreach(folder proto base exact matcher weighted store formats engine journal session process)
  add_subdirectory(${folder})
endforeach()
