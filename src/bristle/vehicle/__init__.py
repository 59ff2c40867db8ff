"""A vehicle: its description, its compiled model and state, and one step of its motion."""

GRAVITY = 9.80665  # m/s^2
MIN_WHEELS, MAX_WHEELS = 3, 16  # casters included
