version: 1
description: A mid-size front-wheel-drive car of 1500 kg.
tire: lugre
mass: 1500
inertia: {roll: 550, pitch: 2300, yaw: 2550}
wheelbase: 2.7
cg_to_front: 1.15
cg_height: 0.53
front:
  track: 1.56
  radius: 0.31
  wheel_mass: 42
  wheel_inertia: 1.3
  tire_stiffness: 230000
  tire_damping: 150
  spring: 30000
  damper: 2600
  anti_roll: 42000
  bump_travel: 0.09
  rebound_travel: 0.1
  stop_stiffness: 200000
  brake_torque: 2200
rear:
  track: 1.55
  radius: 0.31
  wheel_mass: 36
  wheel_inertia: 1.1
  tire_stiffness: 230000
  tire_damping: 150
  spring: 26000
  damper: 2200
  anti_roll: 14000
  bump_travel: 0.1
  rebound_travel: 0.1
  stop_stiffness: 200000
  brake_torque: 850
steering: {max_angle: 0.6, lag: 0.03, max_rate: 1.2}
driveline: {driven: front, max_torque: 2600, max_power: 120000, top_speed: 70}
drag_area: 0.66
rolling_resistance: 0.011
