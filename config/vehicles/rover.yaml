# It has no suspension to speak of: the springs stand for the frame's flex.
version: 1
description: A four-wheel skid-steer robot of 50 kg.
tire: rover
mass: 50
inertia: {roll: 1.6, pitch: 2.6, yaw: 3.4}
wheelbase: 0.51
cg_to_front: 0.255
cg_height: 0.2
front: &axle
  track: 0.56
  radius: 0.165
  wheel_mass: 2.6
  wheel_inertia: 0.06
  tire_stiffness: 40000
  tire_damping: 120
  spring: 50000
  damper: 320
  brake_torque: 30
rear: *axle
steering: {max_angle: 0}
driveline: {driven: all, sides_locked: true, max_torque: 100, max_power: 400, top_speed: 5}
limits: {acceleration: 2, deceleration: 2}
drag_area: 0.2
rolling_resistance: 0.025
