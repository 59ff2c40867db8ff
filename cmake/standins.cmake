# Build a message package that this ROS lacks, into a folder that is on no search path.
# bristle.ros.runtime.standins loads it from there, and only if the real one cannot be imported.
# `bristle env` shows it to other programs, for which the folder also holds an ament prefix.

include(ExternalProject)

function(add_standin standin)
  find_package(${standin} QUIET)
  if(${standin}_FOUND)
    return()
  endif()
  set(templates "${PROJECT_SOURCE_DIR}/cmake/standins")
  set(root "${PROJECT_BINARY_DIR}/standins/${standin}")
  configure_file("${templates}/CMakeLists.txt.in" "${root}/source/CMakeLists.txt" @ONLY)
  configure_file("${templates}/package.xml.in" "${root}/source/package.xml" @ONLY)
  file(COPY "${templates}/${standin}/msg" DESTINATION "${root}/source")
  ExternalProject_Add(${standin}_standin
    PREFIX "${root}"
    SOURCE_DIR "${root}/source"
    INSTALL_DIR "${root}/install"
    CMAKE_CACHE_ARGS
      -DBUILD_TESTING:BOOL=OFF
      -DCMAKE_INSTALL_PREFIX:PATH=<INSTALL_DIR>
      -DCMAKE_INSTALL_RPATH:STRING=$ORIGIN
      "-DCMAKE_MAKE_PROGRAM:FILEPATH=${CMAKE_MAKE_PROGRAM}"
      "-DCMAKE_PREFIX_PATH:STRING=${CMAKE_PREFIX_PATH}"
      -DPYTHON_INSTALL_DIR:STRING=python
      "-DPython3_EXECUTABLE:FILEPATH=${Python3_EXECUTABLE}")

  # As code, so that the order holds under --symlink-install too.
  set(to "\${CMAKE_INSTALL_PREFIX}/${PYTHON_INSTALL_DIR}/${PROJECT_NAME}/_standins")
  install(CODE "
    file(INSTALL \"${root}/install/lib\" \"${root}/install/share\"
      DESTINATION \"${to}/ament-prefix\" PATTERN cmake EXCLUDE)
    file(INSTALL \"${root}/install/python/${standin}/\" \"${root}/install/lib/\"
      DESTINATION \"${to}/${standin}\"
      FILES_MATCHING PATTERN *.py PATTERN *.so PATTERN __pycache__ EXCLUDE)
    file(COPY_FILE \"${PROJECT_SOURCE_DIR}/cmake/preload.py\"
      \"\$ENV{DESTDIR}${to}/${standin}/__init__.py\")")
endfunction()
