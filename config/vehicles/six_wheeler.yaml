# Typical figures. A belt ties each side's three wheels to one motor, and there is no suspension.
version: 1
description: A six-wheel skid-steer robot of 80 kg.
mass: 80
inertia: {roll: 3.2, pitch: 7.0, yaw: 8.8}
cg_height: 0.24
axles:
  front: &axle {x: 0.36, track: 0.62, radius: 0.15, wheel_mass: 2.5, wheel_inertia: 0.035}
  middle: {<<: *axle, x: 0}
  rear: {<<: *axle, x: -0.36}
motors:
  left: &motor
    drives: [front_left, middle_left, rear_left]
    differential: locked
    max_torque: 90
    max_power: 600
    top_speed: 4
    inertia: 0.15
  right: {<<: *motor, drives: [front_right, middle_right, rear_right]}
limits: {acceleration: 2, deceleration: 2}
drag_area: 0.25
rolling_resistance: 0.025
