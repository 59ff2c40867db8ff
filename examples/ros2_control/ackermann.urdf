<?xml version="1.0"?>
<robot name="ackermann">
  <link name="base_link">
    <inertial>
      <origin xyz="0.3 0 0"/><mass value="12"/>
      <inertia ixx="0.12" iyy="0.66" izz="0.73" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <collision><origin xyz="0.3 0 0.03"/><geometry><box size="0.8 0.3 0.15"/></geometry></collision>
  </link>
  <link name="rear_left_wheel">
    <inertial>
      <mass value="0.5"/>
      <inertia ixx="0.0013" iyy="0.0025" izz="0.0013" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <collision><origin rpy="1.5708 0 0"/><geometry><cylinder radius="0.1" length="0.04"/></geometry></collision>
  </link>
  <joint name="rear_left_wheel_joint" type="continuous">
    <parent link="base_link"/><child link="rear_left_wheel"/><origin xyz="0 0.2 0"/><axis xyz="0 1 0"/>
  </joint>
  <link name="left_knuckle"/>
  <joint name="left_steering_joint" type="revolute">
    <parent link="base_link"/><child link="left_knuckle"/><origin xyz="0.6 0.2 0"/><axis xyz="0 0 1"/>
    <limit lower="-0.7" upper="0.7" effort="20" velocity="4"/>
  </joint>
  <link name="front_left_wheel">
    <inertial>
      <mass value="0.5"/>
      <inertia ixx="0.0013" iyy="0.0025" izz="0.0013" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <collision><origin rpy="1.5708 0 0"/><geometry><cylinder radius="0.1" length="0.04"/></geometry></collision>
  </link>
  <joint name="front_left_wheel_joint" type="continuous">
    <parent link="left_knuckle"/><child link="front_left_wheel"/><origin xyz="0 0 0"/><axis xyz="0 1 0"/>
  </joint>
  <link name="rear_right_wheel">
    <inertial>
      <mass value="0.5"/>
      <inertia ixx="0.0013" iyy="0.0025" izz="0.0013" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <collision><origin rpy="1.5708 0 0"/><geometry><cylinder radius="0.1" length="0.04"/></geometry></collision>
  </link>
  <joint name="rear_right_wheel_joint" type="continuous">
    <parent link="base_link"/><child link="rear_right_wheel"/><origin xyz="0 -0.2 0"/><axis xyz="0 1 0"/>
  </joint>
  <link name="right_knuckle"/>
  <joint name="right_steering_joint" type="revolute">
    <parent link="base_link"/><child link="right_knuckle"/><origin xyz="0.6 -0.2 0"/><axis xyz="0 0 1"/>
    <limit lower="-0.7" upper="0.7" effort="20" velocity="4"/>
  </joint>
  <link name="front_right_wheel">
    <inertial>
      <mass value="0.5"/>
      <inertia ixx="0.0013" iyy="0.0025" izz="0.0013" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <collision><origin rpy="1.5708 0 0"/><geometry><cylinder radius="0.1" length="0.04"/></geometry></collision>
  </link>
  <joint name="front_right_wheel_joint" type="continuous">
    <parent link="right_knuckle"/><child link="front_right_wheel"/><origin xyz="0 0 0"/><axis xyz="0 1 0"/>
  </joint>
  <ros2_control name="bristle" type="system">
    <hardware><plugin>joint_state_topic_hardware_interface/JointStateTopicSystem</plugin></hardware>
    <joint name="rear_left_wheel_joint">
      <command_interface name="velocity"/>
      <state_interface name="position"/><state_interface name="velocity"/>
    </joint>
    <joint name="rear_right_wheel_joint">
      <command_interface name="velocity"/>
      <state_interface name="position"/><state_interface name="velocity"/>
    </joint>
    <joint name="left_steering_joint">
      <command_interface name="position"/>
      <state_interface name="position"/>
    </joint>
    <joint name="right_steering_joint">
      <command_interface name="position"/>
      <state_interface name="position"/>
    </joint>
  </ros2_control>
</robot>
