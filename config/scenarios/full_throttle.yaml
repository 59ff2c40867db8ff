version: 1
description: Full throttle from rest with traction control, for the time to 100 km/h.
vehicle: hatchback
duration: 25
test: {kind: full_throttle, speed: 27.78}
driver: {traction_control: {}}
