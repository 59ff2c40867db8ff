# Zanasi, Grossi and Morselli (2007), section V. Every figure is the paper's.
# It has no cornering stiffness and no damping: drive on `pog`.
version: 1
model: pog
vertical_input: deflection
stiffness_x: 360000  # N/m
stiffness_y: 360000
stiffness_z: 250000
twist_stiffness: 1800  # N m/rad
mu_static: 0.9
mu_skid: 0.5
lateral_friction: 0.7
twist_arm: 2  # m
skid_gain: 60  # m/s
hysteresis_time: 0.02  # s
slip_slope: 0.04
slip_asymptote: 1.21
nominal_load: 3300  # N, about what the paper's car puts on it; only scaling reads it
