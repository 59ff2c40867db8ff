# The mass, the wheels' size and track, and the motors' stall torque are the maker's. At the top
# speed it turns on the spot as fast as the maker says, 2.84 rad/s. The rest is estimated.
version: 1
description: A TurtleBot3 Burger of 1 kg, with differential drive and a ball caster.
mass: 1.0
inertia: {roll: 0.0042, pitch: 0.0036, yaw: 0.0032}
cg_x: -0.025  # from the axle
cg_height: 0.06
frames:
  base: base_footprint
  sensors:
    imu: {kind: imu, frame: imu_link, xyz: [-0.032, 0, 0.078]}
    lidar: {kind: lidar, frame: base_scan, xyz: [-0.032, 0, 0.182]}
wheels:
  left: {x: 0, y: 0.08, radius: 0.033, wheel_mass: 0.029, joint: wheel_left_joint}
  right: {x: 0, y: -0.08, radius: 0.033, wheel_mass: 0.029, joint: wheel_right_joint}
  caster: {x: -0.081, radius: 0.005, caster: ball}
motors:
  left: {drives: left, max_torque: 1.4, max_power: 2.4, top_speed: 0.23, inertia: 0.002}
  right: {drives: right, max_torque: 1.4, max_power: 2.4, top_speed: 0.23, inertia: 0.002}
limits: {acceleration: 1.5, deceleration: 1.5}
rolling_resistance: 0.02
