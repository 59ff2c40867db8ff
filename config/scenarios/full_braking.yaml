version: 1
description: Stop from 100 km/h with ABS, for the distance.
vehicle: hatchback
duration: 6
test: {kind: full_braking, speed: 27.78}
driver: {abs: {}}
