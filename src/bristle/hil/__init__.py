"""Real wheels in the loop: sources, guards and the coupling. Nothing here imports ROS."""
