version: 1
description: A TurtleBot3 on a stand. Its own joint states drive the simulated one, in a namespace.
sources:
  robot: {type: joint_states, topic: /joint_states}  # 20 a second
wheels:
  left: {channel: wheel_left_joint, encoder: &encoder {counts: 4096, lag: 0.05}}
  right: {channel: wheel_right_joint, encoder: *encoder}
safety: {timeout: 0.3}
