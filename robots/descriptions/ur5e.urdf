<?xml version="1.0"?>
<!-- Universal Robots UR5e. Lengths, inertias and limits are the nominal figures of Universal Robots' ROS 2
     description, without any one robot's calibration; the cylinders approximate its housings and tubes. -->
<robot name="ur5e">
  <link name="world"/>
  <joint name="world_joint" type="fixed"><parent link="world"/><child link="base_link"/></joint>
  <link name="base_link">
    <inertial><mass value="4"/>
      <inertia ixx="0.00443333" iyy="0.00443333" izz="0.0072" ixy="0" ixz="0" iyz="0"/></inertial>
    <collision><origin xyz="0 0 0.05"/><geometry><cylinder radius="0.07" length="0.1"/></geometry></collision>
  </link>
  <joint name="base_link-base_fixed_joint" type="fixed"><parent link="base_link"/><child link="base"/><origin rpy="0 0 3.14159265359"/></joint>
  <link name="base"/>

  <joint name="shoulder_pan_joint" type="revolute">
    <parent link="base_link"/><child link="shoulder_link"/><origin xyz="0 0 0.1625" rpy="0 0 3.14159265359"/><axis xyz="0 0 1"/>
    <limit lower="-6.28318530718" upper="6.28318530718" effort="150" velocity="3.14159265359"/>
  </joint>
  <link name="shoulder_link">
    <inertial><origin xyz="0 -0.00193 -0.02561" rpy="1.57079632679 0 0"/><mass value="3.761"/>
      <inertia ixx="0.0070021" ixy="0.00000073" ixz="-0.00001053" iyy="0.00648091" iyz="0.00049994" izz="0.00657286"/></inertial>
    <collision><origin xyz="0 0 0"/><geometry><cylinder radius="0.06" length="0.125"/></geometry></collision>
    <collision><origin xyz="0 -0.037 0" rpy="1.5708 0 0"/><geometry><cylinder radius="0.06" length="0.074"/></geometry></collision>
  </link>

  <joint name="shoulder_lift_joint" type="revolute">
    <parent link="shoulder_link"/><child link="upper_arm_link"/><origin xyz="0 0 0" rpy="1.57079632679 0 0"/><axis xyz="0 0 1"/>
    <limit lower="-6.28318530718" upper="6.28318530718" effort="150" velocity="3.14159265359"/>
  </joint>
  <link name="upper_arm_link">
    <inertial><origin xyz="-0.2125 0 0.11336"/><mass value="8.058"/>
      <inertia ixx="0.01505885" ixy="-0.000054" ixz="0.00000563" iyy="0.33388086" iyz="-0.00000181" izz="0.33247207"/></inertial>
    <collision><origin xyz="0 0 0.138"/><geometry><cylinder radius="0.06" length="0.13"/></geometry></collision>
    <collision><origin xyz="-0.2125 0 0.138" rpy="0 1.5708 0"/><geometry><cylinder radius="0.045" length="0.425"/></geometry></collision>
    <collision><origin xyz="-0.425 0 0.138"/><geometry><cylinder radius="0.06" length="0.13"/></geometry></collision>
  </link>

  <joint name="elbow_joint" type="revolute">
    <parent link="upper_arm_link"/><child link="forearm_link"/><origin xyz="-0.425 0 0" rpy="0 0 0"/><axis xyz="0 0 1"/>
    <limit lower="-3.14159265359" upper="3.14159265359" effort="150" velocity="3.14159265359"/>
  </joint>
  <link name="forearm_link">
    <inertial><origin xyz="-0.2422 0 0.0265"/><mass value="2.846"/>
      <inertia ixx="0.00399632" ixy="-0.00001365" ixz="0.00137272" iyy="0.07879254" iyz="-0.0000066" izz="0.0784851"/></inertial>
    <collision><origin xyz="0 0 0.02"/><geometry><cylinder radius="0.055" length="0.105"/></geometry></collision>
    <collision><origin xyz="-0.1961 0 0.007" rpy="0 1.5708 0"/><geometry><cylinder radius="0.038" length="0.3922"/></geometry></collision>
    <collision><origin xyz="-0.3922 0 0.007"/><geometry><cylinder radius="0.04" length="0.11"/></geometry></collision>
  </link>

  <joint name="wrist_1_joint" type="revolute">
    <parent link="forearm_link"/><child link="wrist_1_link"/><origin xyz="-0.3922 0 0.1333" rpy="0 0 0"/><axis xyz="0 0 1"/>
    <limit lower="-6.28318530718" upper="6.28318530718" effort="28" velocity="3.14159265359"/>
  </joint>
  <link name="wrist_1_link">
    <inertial><origin xyz="0 -0.01634 -0.0018" rpy="1.57079632679 0 0"/><mass value="1.37"/>
      <inertia ixx="0.00165491" ixy="-0.00000282" ixz="-0.00000438" iyy="0.00135962" iyz="0.00010157" izz="0.00126279"/></inertial>
    <collision><origin xyz="0 0 -0.036"/><geometry><cylinder radius="0.04" length="0.072"/></geometry></collision>
    <collision><origin xyz="0 0 0" rpy="1.5708 0 0"/><geometry><cylinder radius="0.04" length="0.11"/></geometry></collision>
  </link>

  <joint name="wrist_2_joint" type="revolute">
    <parent link="wrist_1_link"/><child link="wrist_2_link"/><origin xyz="0 -0.0997 0" rpy="1.57079632679 0 0"/><axis xyz="0 0 1"/>
    <limit lower="-6.28318530718" upper="6.28318530718" effort="28" velocity="3.14159265359"/>
  </joint>
  <link name="wrist_2_link">
    <inertial><origin xyz="0 0.01634 -0.0018" rpy="-1.57079632679 0 0"/><mass value="1.3"/>
      <inertia ixx="0.00135617" ixy="-0.00000274" ixz="0.00000444" iyy="0.00127827" iyz="-0.00005048" izz="0.00096614"/></inertial>
    <collision><origin xyz="0 0 -0.022"/><geometry><cylinder radius="0.04" length="0.045"/></geometry></collision>
    <collision><origin xyz="0 0 0" rpy="1.5708 0 0"/><geometry><cylinder radius="0.04" length="0.11"/></geometry></collision>
  </link>

  <joint name="wrist_3_joint" type="revolute">
    <parent link="wrist_2_link"/><child link="wrist_3_link"/><origin xyz="0 0.0996 0" rpy="-1.57079632679 0 0"/><axis xyz="0 0 1"/>
    <limit lower="-6.28318530718" upper="6.28318530718" effort="28" velocity="3.14159265359"/>
  </joint>
  <link name="wrist_3_link">
    <inertial><origin xyz="0 0 -0.001159"/><mass value="0.365"/>
      <inertia ixx="0.00018694" ixy="0.00000006" ixz="-0.00000017" iyy="0.00018908" iyz="-0.00000092" izz="0.00025756"/></inertial>
    <collision><origin xyz="0 0 -0.022"/><geometry><cylinder radius="0.036" length="0.044"/></geometry></collision>
  </link>

  <joint name="wrist_3-flange" type="fixed"><parent link="wrist_3_link"/><child link="flange"/><origin rpy="0 -1.57079632679 -1.57079632679"/></joint>
  <link name="flange"/>
  <joint name="flange-tool0" type="fixed"><parent link="flange"/><child link="tool0"/><origin rpy="1.57079632679 0 1.57079632679"/></joint>
  <link name="tool0"/>
</robot>
