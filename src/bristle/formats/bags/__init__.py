"""ROS bags as logs."""
