# The car of Zanasi, Grossi and Morselli (2007), section V. Lines marked "assumed" or "fitted"
# are figures that the paper does not give.
version: 1
description: The car of the POG paper, steered by torque.
tire: pog_paper
mass: 1352  # 1192 kg of body and four wheels of 40 kg
inertia: {roll: 550, pitch: 2060, yaw: 2350}  # assumed
wheelbase: 2.52
cg_to_front: 1.06  # fitted: 59% of the body's weight on the front axle
cg_height: 0.48  # assumed
front: &axle
  track: 1.5
  radius: 0.325
  wheel_mass: 40
  wheel_inertia: 1.279
  tire_stiffness: 250000
  spring: 80000
  damper: 3000
  brake_torque: 1500  # assumed; the paper does not brake
rear: *axle
steering:
  mode: torque
  inertia: 1.77  # two wheels of 0.885 kg m^2
  damping: 2000  # fitted: with much less, the torque drives the wheels to their stops
  max_angle: 0.6  # assumed
driveline: {driven: front, max_torque: 4000, top_speed: 50}  # assumed
rolling_damping: 40  # as the paper ran it: some 200 times a real tire's
