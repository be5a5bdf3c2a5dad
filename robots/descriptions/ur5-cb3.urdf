<?xml version="1.0"?>
<!-- Universal Robots UR5 with the CB3 control box. It is ur5.urdf with the limits of the real robot, as in
     ros-industrial's ur_description: a whole turn each way at every joint but the elbow, and 180°/s. -->
<robot name="ur5">
  <link name="world"/>
  <joint name="world_joint" type="fixed"><parent link="world"/><child link="base_link"/></joint>
  <link name="base_link">
    <inertial><mass value="4"/>
      <inertia ixx="0.00443333156" iyy="0.00443333156" izz="0.0072" ixy="0" ixz="0" iyz="0"/></inertial>
    <collision><origin xyz="0 0 0.012"/><geometry><cylinder radius="0.075" length="0.024"/></geometry></collision>
  </link>
  <joint name="base_link-base_fixed_joint" type="fixed"><parent link="base_link"/><child link="base"/><origin rpy="0 0 -3.14159265359"/></joint>
  <link name="base"/>

  <joint name="shoulder_pan_joint" type="revolute">
    <parent link="base_link"/><child link="shoulder_link"/><origin xyz="0 0 0.089159"/><axis xyz="0 0 1"/>
    <limit lower="-6.28318530718" upper="6.28318530718" effort="150" velocity="3.14159265359"/>
  </joint>
  <link name="shoulder_link">
    <inertial><mass value="3.7"/>
      <inertia ixx="0.010267495893" iyy="0.010267495893" izz="0.00666" ixy="0" ixz="0" iyz="0"/></inertial>
    <collision><geometry><cylinder radius="0.06" length="0.13"/></geometry></collision>
    <collision><origin xyz="0 0.035 0" rpy="1.5708 0 0"/><geometry><cylinder radius="0.06" length="0.07"/></geometry></collision>
  </link>

  <joint name="shoulder_lift_joint" type="revolute">
    <parent link="shoulder_link"/><child link="upper_arm_link"/><origin xyz="0 0.13585 0" rpy="0 1.57079632679 0"/><axis xyz="0 1 0"/>
    <limit lower="-6.28318530718" upper="6.28318530718" effort="150" velocity="3.14159265359"/>
  </joint>
  <link name="upper_arm_link">
    <inertial><origin xyz="0 0 0.28"/><mass value="8.393"/>
      <inertia ixx="0.22689067591" iyy="0.22689067591" izz="0.0151074" ixy="0" ixz="0" iyz="0"/></inertial>
    <collision><origin rpy="1.5708 0 0"/><geometry><cylinder radius="0.06" length="0.13"/></geometry></collision>
    <collision><origin xyz="0 0 0.2125"/><geometry><cylinder radius="0.043" length="0.425"/></geometry></collision>
    <collision><origin xyz="0 0 0.425" rpy="1.5708 0 0"/><geometry><cylinder radius="0.06" length="0.13"/></geometry></collision>
  </link>

  <joint name="elbow_joint" type="revolute">
    <parent link="upper_arm_link"/><child link="forearm_link"/><origin xyz="0 -0.1197 0.425"/><axis xyz="0 1 0"/>
    <limit lower="-3.14159265359" upper="3.14159265359" effort="150" velocity="3.14159265359"/>
  </joint>
  <link name="forearm_link">
    <inertial><origin xyz="0 0 0.25"/><mass value="2.275"/>
      <inertia ixx="0.049443313556" iyy="0.049443313556" izz="0.004095" ixy="0" ixz="0" iyz="0"/></inertial>
    <collision><origin xyz="0 0.005 0" rpy="1.5708 0 0"/><geometry><cylinder radius="0.055" length="0.1"/></geometry></collision>
    <collision><origin xyz="0 0 0.196125"/><geometry><cylinder radius="0.038" length="0.39225"/></geometry></collision>
    <collision><origin xyz="0 -0.005 0.39225" rpy="1.5708 0 0"/><geometry><cylinder radius="0.038" length="0.1"/></geometry></collision>
  </link>

  <joint name="wrist_1_joint" type="revolute">
    <parent link="forearm_link"/><child link="wrist_1_link"/><origin xyz="0 0 0.39225" rpy="0 1.57079632679 0"/><axis xyz="0 1 0"/>
    <limit lower="-6.28318530718" upper="6.28318530718" effort="28" velocity="3.14159265359"/>
  </joint>
  <link name="wrist_1_link">
    <inertial><mass value="1.219"/>
      <inertia ixx="0.111172755531" iyy="0.111172755531" izz="0.21942" ixy="0" ixz="0" iyz="0"/></inertial>
    <collision><origin xyz="0 0.069 0" rpy="1.5708 0 0"/><geometry><cylinder radius="0.038" length="0.048"/></geometry></collision>
    <collision><origin xyz="0 0.093 -0.005"/><geometry><cylinder radius="0.038" length="0.1"/></geometry></collision>
  </link>

  <joint name="wrist_2_joint" type="revolute">
    <parent link="wrist_1_link"/><child link="wrist_2_link"/><origin xyz="0 0.093 0"/><axis xyz="0 0 1"/>
    <limit lower="-6.28318530718" upper="6.28318530718" effort="28" velocity="3.14159265359"/>
  </joint>
  <link name="wrist_2_link">
    <inertial><mass value="1.219"/>
      <inertia ixx="0.111172755531" iyy="0.111172755531" izz="0.21942" ixy="0" ixz="0" iyz="0"/></inertial>
    <collision><origin xyz="0 0 0.07"/><geometry><cylinder radius="0.038" length="0.05"/></geometry></collision>
    <collision><origin xyz="0 -0.005 0.09465" rpy="1.5708 0 0"/><geometry><cylinder radius="0.038" length="0.1"/></geometry></collision>
  </link>

  <joint name="wrist_3_joint" type="revolute">
    <parent link="wrist_2_link"/><child link="wrist_3_link"/><origin xyz="0 0 0.09465"/><axis xyz="0 1 0"/>
    <limit lower="-6.28318530718" upper="6.28318530718" effort="28" velocity="3.14159265359"/>
  </joint>
  <link name="wrist_3_link">
    <inertial><mass value="0.1879"/>
      <inertia ixx="0.0171364731454" iyy="0.0171364731454" izz="0.033822" ixy="0" ixz="0" iyz="0"/></inertial>
    <collision><origin xyz="0 0.0638 0" rpy="1.5708 0 0"/><geometry><cylinder radius="0.036" length="0.037"/></geometry></collision>
  </link>

  <joint name="ee_fixed_joint" type="fixed"><parent link="wrist_3_link"/><child link="ee_link"/><origin xyz="0 0.0823 0" rpy="0 0 1.57079632679"/></joint>
  <link name="ee_link"/>
  <joint name="wrist_3_link-tool0_fixed_joint" type="fixed"><parent link="wrist_3_link"/><child link="tool0"/><origin xyz="0 0.0823 0" rpy="-1.57079632679 0 0"/></joint>
  <link name="tool0"/>
</robot>
