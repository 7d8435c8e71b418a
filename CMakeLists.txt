cmake_minimum_required(VERSION 3.16)
project(petri_planner)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(action_msgs REQUIRED)
find_package(std_msgs REQUIRED)

file(GLOB interfaces CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" msg/*.msg srv/*.srv action/*.action)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES action_msgs std_msgs)

# Under the name that setup.py gives it, and optimised whatever the build type.
add_library(kernel MODULE petri_planner/kernel/source/kernel.cpp)
set_target_properties(kernel PROPERTIES PREFIX "_" SUFFIX ".abi3.so" CXX_VISIBILITY_PRESET hidden)
target_compile_features(kernel PRIVATE cxx_std_17)
target_compile_options(kernel PRIVATE -O2)

install(PROGRAMS scripts/planner_node DESTINATION lib/${PROJECT_NAME})
install(DIRECTORY config examples launch DESTINATION share/${PROJECT_NAME} PATTERN "*.pyc" EXCLUDE)

ament_export_dependencies(rosidl_default_runtime)
ament_package()

# The generated interfaces are already a Python package of this name, so the code is installed on top of them.
# It must come last: from ament_cmake 2.8.7, ament_package() installs them, with an empty __init__.py.
ament_get_python_install_dir(python_dir)
install(DIRECTORY petri_planner/ DESTINATION "${python_dir}/${PROJECT_NAME}" PATTERN "*.pyc" EXCLUDE PATTERN "*.so" EXCLUDE)
install(TARGETS kernel LIBRARY DESTINATION "${python_dir}/${PROJECT_NAME}/kernel")
