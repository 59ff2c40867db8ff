controller_manager:
  ros__parameters:
    update_rate: 50
    joint_state_broadcaster: {type: joint_state_broadcaster/JointStateBroadcaster}
    base_controller: {type: ackermann_steering_controller/AckermannSteeringController}
base_controller:
  ros__parameters:
    rear_wheels_names: [rear_right_wheel_joint, rear_left_wheel_joint]
    front_wheels_names: [right_steering_joint, left_steering_joint]
    wheelbase: 0.6
    front_wheel_track: 0.4
    rear_wheel_track: 0.4
    front_wheels_radius: 0.1
    rear_wheels_radius: 0.1
