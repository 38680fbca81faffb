foreach(folder proto base exact matcher weighted store formats engine journal session cluster process)
  add_subdirectory(${folder})
endforeach()
