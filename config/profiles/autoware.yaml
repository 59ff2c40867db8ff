version: 1
description: In place of autoware_simple_planning_simulator.
vehicle: sedan
parameters:
  bursts: true
  autoware: true
  frame_prefix: /
  map_frame: map
  odom_frame: map
  link_tf: false  # Autoware runs robot_state_publisher on its own description
  system_time: true
  command_timeout: 0.0
  command_delay: 0.1
  command_lag: 0.1
  odom_rate: 40
  tf_rate: 40
  imu_rate: 40
  scan_rate: 0
unless_urdf:
  base_place: rear_axle
topics:
  odom: {name: localization/kinematic_state, depth: 1}
  acceleration: {name: localization/acceleration, depth: 1}
  imu: {name: sensing/imu/imu_data, depth: 1}
  initialpose: initialpose3d
  joint_states: sim/joint_states
  robot_description: sim/robot_description
  control_cmd: control/command/control_cmd
  gear_cmd: control/command/gear_cmd
  turn_indicators_cmd: control/command/turn_indicators_cmd
  hazard_lights_cmd: control/command/hazard_lights_cmd
  manual_control_cmd: vehicle/command/manual_control_cmd
  manual_gear_cmd: vehicle/command/manual_gear_command
  engage: vehicle/engage
  control_mode_request: control/control_mode_request
  velocity_status: {name: vehicle/status/velocity_status, depth: 1}
  steering_status: {name: vehicle/status/steering_status, depth: 1}
  gear_status: {name: vehicle/status/gear_status, depth: 1}
  control_mode: {name: vehicle/status/control_mode, depth: 1}
  turn_indicators_status: {name: vehicle/status/turn_indicators_status, depth: 1}
  hazard_lights_status: {name: vehicle/status/hazard_lights_status, depth: 1}
