version: 1
description: A 1:10 racing car of 3.5 kg with four-wheel drive.
tire: f1tenth
mass: 3.5
inertia: {roll: 0.018, pitch: 0.043, yaw: 0.05}
wheelbase: 0.33
cg_to_front: 0.16
cg_height: 0.07
front:
  <<: &axle
    track: 0.24
    radius: 0.05
    wheel_mass: 0.12
    wheel_inertia: 0.0003
    tire_stiffness: 7000
    tire_damping: 4
    spring: 500
    damper: 12
    bump_travel: 0.02
    rebound_travel: 0.02
    stop_stiffness: 4000
  anti_roll: 6
  brake_torque: 0.6
rear:
  <<: *axle
  brake_torque: 0.3
steering: {max_angle: 0.42, lag: 0.02, max_rate: 3.2}
driveline: {driven: all, max_torque: 1.2, max_power: 150, top_speed: 20}
drag_area: 0.03
rolling_resistance: 0.02
