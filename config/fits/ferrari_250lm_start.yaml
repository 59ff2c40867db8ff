# Where the fit of ferrari_250lm starts. Mass, the axles' places and the track are the car's, and
# the yaw inertia is its testers' estimate. The rest is typical of a 1960s sports racing car.
version: 1
description: A Ferrari 250 LM, fitted to a drive on a race track.
tire: {base: lugre, nominal_load: 2400, stiffness_y: 45, mu_static: 1.4, mu_coulomb: 1.25}
rear_tire: {stiffness_y: 70, mu_static: 1.5, mu_coulomb: 1.35}
mass: 982
inertia: {roll: 330, pitch: 1450, yaw: 1605}
wheelbase: 2.4
cg_to_front: 1.33
cg_height: 0.42
front:
  track: 1.35
  radius: 0.32
  wheel_mass: 32
  wheel_inertia: 1.1
  tire_stiffness: 200000
  tire_damping: 150
  spring: 26000
  damper: 2000
  anti_roll: 15000
  brake_torque: 2200
rear:
  track: 1.35
  radius: 0.34
  wheel_mass: 36
  wheel_inertia: 1.6
  tire_stiffness: 220000
  tire_damping: 150
  spring: 32000
  damper: 2400
  anti_roll: 10000
  brake_torque: 1100
steering: {max_angle: 0.55, ackermann: 1.5, lag: 0.03}
driveline: {driven: rear, max_torque: 2800, max_power: 235000, top_speed: 80}
drag_area: 0.6
rolling_resistance: 0.015
