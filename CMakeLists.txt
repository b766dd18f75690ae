cmake_minimum_required(VERSION 3.12)
project(holocell)

set(MESSAGE_PACKAGES actionlib_msgs geometry_msgs sensor_msgs std_msgs trajectory_msgs)
find_package(catkin REQUIRED COMPONENTS message_generation ${MESSAGE_PACKAGES})
catkin_python_setup()

add_message_files(DIRECTORY msg)
add_service_files(DIRECTORY srv)
add_action_files(DIRECTORY action)
generate_messages(DEPENDENCIES ${MESSAGE_PACKAGES})
catkin_package(CATKIN_DEPENDS message_runtime ${MESSAGE_PACKAGES})

file(GLOB NODE_SCRIPTS RELATIVE ${PROJECT_SOURCE_DIR} scripts/*)
catkin_install_python(PROGRAMS ${NODE_SCRIPTS} DESTINATION ${CATKIN_PACKAGE_BIN_DESTINATION})
install(DIRECTORY config launch meshes urdf DESTINATION ${CATKIN_PACKAGE_SHARE_DESTINATION})
# The operator's page, if `npm run build` in web/ has made it.
install(DIRECTORY web/dist DESTINATION ${CATKIN_PACKAGE_SHARE_DESTINATION}/web OPTIONAL)

if(CATKIN_ENABLE_TESTING)
  find_package(rostest REQUIRED)
  file(GLOB ROS_TESTS RELATIVE ${PROJECT_SOURCE_DIR} test/ros/*.test)
  foreach(ROS_TEST ${ROS_TESTS})
    add_rostest(${ROS_TEST})
  endforeach()
endif()
