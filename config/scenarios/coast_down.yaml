version: 1
description: Coast down from 125 km/h, for the road load.
vehicle: hatchback
duration: 130
test: {kind: coast_down, speed: 34.72}
