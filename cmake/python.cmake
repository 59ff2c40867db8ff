# Choose the Python that runs Bristle. It need not be the one that runs colcon and ROS's tools.

set(BRISTLE_PYTHON "${Python3_EXECUTABLE}" CACHE STRING "The Python with Bristle's dependencies")

function(check_bristle_python)
  separate_arguments(python UNIX_COMMAND "${BRISTLE_PYTHON}")  # as "/usr/bin/env python3" needs
  execute_process(COMMAND ${python} -c "import sys; print(*sys.version_info[:2], sep='.', end='')"
    OUTPUT_VARIABLE version ERROR_QUIET)
  set(needed "${Python3_VERSION_MAJOR}.${Python3_VERSION_MINOR}")
  if(NOT IS_ABSOLUTE "${BRISTLE_PYTHON}" OR NOT version STREQUAL needed)
    message(FATAL_ERROR "BRISTLE_PYTHON is '${BRISTLE_PYTHON}'. It must be the full path, without "
      "spaces, of a Python ${needed}, since ROS and the messages are built for that version.")
  endif()
  execute_process(
    COMMAND ${python} -c "import numba, rosbags, scipy; from pydantic import model_validator"
    RESULT_VARIABLE failed OUTPUT_QUIET ERROR_QUIET)
  if(failed)
    message(WARNING "${BRISTLE_PYTHON} lacks Bristle's dependencies, so the nodes will not start. "
      "Give -DBRISTLE_PYTHON a Python that has them, as docs/install.md says.")
  endif()
endfunction()
