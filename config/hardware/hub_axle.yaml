version: 1
description: A rear axle on two hub dynamometers, with shaft torques as JointState efforts.
sources:
  hubs: {type: joint_states, topic: shafts}
wheels:
  rear_left: {channel: rear_left}
  rear_right: {channel: rear_right}
# Give your own inertia: that of all that turns on the vehicle's side of one torque sensor.
dynamometer: {mode: speed, limit: 3000, inertia: 5}
