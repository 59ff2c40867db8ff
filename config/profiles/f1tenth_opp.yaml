version: 1
base: f1tenth
description: The second car of f1tenth_gym_ros, to run beside the first.
namespace: opp_racecar
parameters:
  frame_prefix: opp_racecar/
  publish_map: false
topics:
  odom: {name: odom, copies: [/ego_racecar/opp_odom]}
  scan: /opp_scan
  drive: /opp_drive
  initialpose: /goal_pose
  map: /map
  robot_description: /opp_robot_description
