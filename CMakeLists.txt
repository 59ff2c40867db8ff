cmake_minimum_required(VERSION 3.21)
project(bristle_ros)

option(BRISTLE_INSTALL_PYTHON "Install the Python package too; pip does that itself" ON)

include(cmake/messages.cmake)
generate_messages()

include(cmake/standins.cmake)
add_standin(tf2_msgs)
add_standin(ackermann_msgs)

if(BRISTLE_INSTALL_PYTHON)
  include(cmake/python.cmake)
  check_bristle_python()
  set(command_template cmake/command.py.in)
else()
  set(command_template cmake/command.sh.in)
  install(FILES cmake/redirect.py RENAME ${PROJECT_NAME}.py
    DESTINATION "${PYTHON_INSTALL_DIR}/${PROJECT_NAME}/_standins")
endif()

function(install_command name command destination)
  configure_file(${command_template} "commands/${name}" @ONLY
    FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE
      GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
  install(PROGRAMS "${PROJECT_BINARY_DIR}/commands/${name}" DESTINATION ${destination})
endfunction()
install_command(wheel wheel lib/${PROJECT_NAME})
install_command(chassis chassis lib/${PROJECT_NAME})

install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME} PATTERN "__pycache__" EXCLUDE)

if(BRISTLE_INSTALL_PYTHON)
  install_command(bristle "" bin)
  install(DIRECTORY src/bristle DESTINATION "${PYTHON_INSTALL_DIR}" PATTERN "__pycache__" EXCLUDE)
  install(DIRECTORY config DESTINATION "${PYTHON_INSTALL_DIR}/bristle")
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
