"""The conventions of robot stacks, read from data files. This imports without ROS."""
