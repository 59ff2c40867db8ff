"""A robot's own URDF or xacro file, read as a vehicle."""
