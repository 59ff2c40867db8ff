# A front-wheel-drive hatchback that uses suspension geometry, compliance, an engine and a gearbox.
# It is no one real car. Each figure is marked with where it comes from; one that is not is ours:
#   CR    the Ford Escort of the CommonRoad vehicle models (parameters_vehicle1.yaml, version 3.0.2)
#   K&C   the middle of the ranges that Lee (2018) measured on cars; quoted second hand, unchecked
#   ours  typical of the class, and chosen so that it handles as such cars do (docs/handling.md)
version: 1
description: A 1226 kg hatchback with suspension geometry, an engine and a gearbox.
tire: {base: lugre_carcass, stiffness_y: 48, mu_static: 1.3, mu_coulomb: 0.8, stribeck_speed: 14}  # ours
mass: 1226  # CR
inertia: {roll: 320, pitch: 1540, yaw: 1700}  # CR's body, with the wheels added; yaw is ours
wheelbase: 2.393  # CR
cg_to_front: 0.917  # CR, with the wheels added
cg_height: 0.51  # ours; CR has 0.558 on wheels of 0.344 m
outline: [[1.8, 0.837], [-2.5, 0.837], [-2.5, -0.837], [1.8, -0.837]]  # CR's length and width
front:
  track: 1.47  # ours; CR has 1.39
  radius: 0.3  # ours: 195/60 R15
  wheel_mass: 33  # CR
  wheel_inertia: 1.0  # ours
  tire_stiffness: 190000  # CR
  tire_damping: 150  # ours
  spring: 21900  # CR
  damper: 1460  # CR
  rebound_damper: 2600  # ours
  anti_roll: 38000  # ours; CR has 12,900
  bump_travel: 0.08  # ours, as are the other stops
  rebound_travel: 0.1
  stop_stiffness: 200000
  brake_torque: 1900  # ours
  roll_centre: 0.07  # ours: a strut
  anti_dive: 0.15  # ours
  anti_squat: 0.05  # ours
  camber_gain: -0.62  # CR
  toe_gain: -0.068  # K&C: 0.05 degrees for each degree of roll
  side_force_steer: -0.5e-6  # ours; with the trail's share it is 0.28 deg/kN, and K&C has 0.19
  aligning_steer: 1.75e-4  # K&C: 1 degree for 100 N m
  caster_trail: 0.025  # ours
rear:
  track: 1.47  # ours; CR has 1.42
  radius: 0.3
  wheel_mass: 33  # CR
  wheel_inertia: 0.9  # ours
  tire_stiffness: 190000  # CR
  tire_damping: 150
  spring: 21900  # CR
  damper: 1460  # CR
  rebound_damper: 2200  # ours
  bump_travel: 0.09
  rebound_travel: 0.11
  stop_stiffness: 200000
  brake_torque: 380  # ours: 17% of the braking; CR has 24%
  camber: -0.026  # ours
  toe: 0.002  # ours
  roll_centre: 0.13  # ours
  anti_dive: 0.5  # ours
  camber_gain: -0.21  # CR
  toe_gain: 0.048  # K&C: 0.035 degrees for each degree of roll
  side_force_steer: 3.0e-6  # ours; K&C has 1.75e-6, or 0.1 deg/kN
  aligning_steer: 2.2e-5  # K&C: 0.125 degrees for 100 N m
steering: {max_angle: 0.6, lag: 0.03, max_rate: 1.2}  # ours
driveline:
  driven: front  # CR
  engine:  # ours: 1.6 litres, 155 N m and 86 kW
    full_torque: [[700, 85], [1500, 120], [2500, 142], [4000, 155], [5000, 152], [6000, 137], [6500, 120]]
    drag_torque: [[700, 12], [6500, 38]]
    idle_rpm: 800
    inertia: 0.14
  gearbox:  # ours: five speeds
    ratios: [3.3, 1.95, 1.36, 1.05, 0.85]
    reverse: 3.3
    final_drive: 3.9
    shift_time: 0.3
    shift_down_rpm: 1400
    launch_rpm: 2000
drag_area: 0.66  # ours
rolling_resistance: 0.011  # ours
