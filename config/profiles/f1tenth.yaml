version: 1
description: In place of f1tenth_gym_ros.
vehicle: f1tenth
parameters:
  bursts: true
  frame_prefix: ego_racecar/
  map_frame: map
  odom_frame: map
  system_time: true
  command_timeout: 0.0
  any_steering_angle: true  # gap followers aim straight at a gap, even one at their side
  odom_rate: 250
  read_map: true
  scan_rate: 100  # the gym makes as many, and repeats them at 250 Hz
  scan_beams: 1080
  scan_fov: 4.7
  scan_range_min: 0.0
  scan_use_inf: false
unless_urdf:
  base_place: rear_axle
  scan_frame: laser
  scan_mount: [0.275, 0.0, 0.0]
topics:
  odom: {name: ego_racecar/odom, copies: [opp_racecar/opp_odom]}
  robot_description: ego_robot_description
