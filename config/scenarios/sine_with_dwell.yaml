version: 1
description: FMVSS 126, a sine with dwell at 80 km/h, for its yaw rate ratios.
vehicle: hatchback
duration: 6
test: {kind: sine_with_dwell, amplitude: 5}
