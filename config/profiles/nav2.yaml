version: 1
description: In place of nav2_loopback_sim, with or without AMCL.
vehicle: turtlebot3
parameters:
  bursts: true
  frame_prefix: /  # Nav2 keeps bare frames in a namespace, and gives it a tf topic of its own
  map_frame: map
  base_frame: base_footprint
  base_alias: base_link
  odom_source: wheels
  odom_rate: 100  # and so of its transform
  tf_rate: 20  # of the wheels' frames, which every node of Nav2 has to read
  joint_state_rate: 50
  read_map: true
  publish_map: false  # that is map_server's, or SLAM's
  command_timeout: 1.0
  gyro_noise: 0.002
  accel_noise: 0.02
  orientation_noise: 0.01
unless_urdf:
  base_place: rear_axle
  scan_frame: base_scan
topics:
  /tf: tf
  /tf_static: tf_static
  scan: {reliable: false}
