version: 1
description: The hardware behind ros2_control's topic interface.
vehicle: rover
parameters:
  bursts: true
  system_time: true  # as a stack that was written for real hardware expects
  joint_timeout: 0.5
  declared_joint_states: true
  tf_rate: 0  # the controller and robot_state_publisher make the whole tree
  link_tf: false
  map_tf: false
  marker_rate: 0
unless_urdf:
  base_place: rear_axle
topics:  # out of the way of the stack's own
  odom: sim/odom
  cmd_vel: sim/cmd_vel
  joint_states: sim/joint_states
  robot_description: sim/robot_description
