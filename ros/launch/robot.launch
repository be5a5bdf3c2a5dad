<?xml version="1.0"?>
<!-- What the other launch files share. Use it directly for a config of your own. -->
<launch>
  <arg name="config" doc="a built-in name, or the absolute path of a YAML file"/>
  <arg name="plant" default="false" doc="also start the simulator, with the config's interface"/>
  <arg name="autostart" default="false" doc="take control without ~start; a real robot's config ignores it"/>
  <arg name="dry_run" default="false" doc="read the robot and plan, but send nothing"/>
  <arg name="network" default="" doc="the network interface for DDS"/>
  <arg name="rviz" default="false"/>
  <arg name="layout" default="arm" doc="arm or legged"/>
  <arg name="urdf" default="" doc="a file to show in RViz, unless the robot's driver publishes its description and frames"/>

  <arg name="settings" value="$(eval '--set driver.network=' + network if network else '')"/>

  <node pkg="mpcnode" type="mpcnode" name="mpcnode" output="screen" required="true"
        args="run '$(arg config)' $(arg settings) --dry-run=$(arg dry_run)">
    <param name="autostart" value="$(arg autostart)"/>
  </node>
  <node if="$(arg plant)" pkg="mpcnode" type="mpcnode" name="mpcnode_plant" output="screen"
        args="plant '$(arg config)' $(arg settings)"/>

  <group if="$(eval rviz and urdf != '')">
    <param name="robot_description" textfile="$(arg urdf)"/>
    <node pkg="robot_state_publisher" type="robot_state_publisher" name="robot_state_publisher"/>
  </group>
  <node if="$(arg rviz)" pkg="rviz" type="rviz" name="rviz" args="-d $(find mpcnode)/rviz/$(arg layout).rviz"/>
</launch>
