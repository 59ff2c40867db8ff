# Typical figures of a laden 6x4 rigid truck. Each rear wheel stands for a twin pair.
version: 1
description: A three-axle truck of 22 t with two driven rear axles.
tire: {base: lugre, scale_to: {load: 33000, radius: 0.51, friction: 0.8}, stiffness_y: 20}
rear_tire: {scale_to: {load: 38000}, stiffness_y: 24}
mass: 22000
inertia: {roll: 19000, pitch: 135000, yaw: 138000}
cg_x: -3.2  # from the front axle
cg_height: 1.45
axles:
  front:
    x: 0
    track: 2.05
    radius: 0.51
    steering: linked
    wheel_mass: 350
    wheel_inertia: 14
    tire_stiffness: 950000
    tire_damping: 500
    spring: 300000
    damper: 18000
    anti_roll: 450000
    brake_torque: 19000
  middle: &driven
    x: -3.9
    track: 1.83
    radius: 0.51
    wheel_mass: 520
    wheel_inertia: 26
    tire_stiffness: 1900000
    tire_damping: 1000
    spring: 600000
    damper: 24000
    anti_roll: 500000
    brake_torque: 13000
  rear: {<<: *driven, x: -5.25}
steering: {max_angle: 0.7, lag: 0.1, max_rate: 0.6}
motors:
  engine:
    drives: [middle, rear]
    top_speed: 30
    engine:  # a diesel of 320 kW
      full_torque: [[500, 1100], [1000, 2100], [1400, 2100], [1600, 1905], [1800, 1695], [2100, 1300]]
      drag_torque: [[500, 90], [2100, 260]]
      idle_rpm: 600
      inertia: 2.6
    gearbox:
      ratios: [8.83, 6.28, 4.64, 3.48, 2.54, 1.81, 1.34, 1]
      reverse: 6.3
      final_drive: 3.7
      shift_time: 0.5
      shift_down_rpm: 950
      launch_rpm: 1000
drag_area: 6
rolling_resistance: 0.007
