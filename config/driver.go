package config

import (
	"slices"
	"time"
)

// The values of driver.interface.
const (
	Topics     = "topics"      // joint_states and joint_commands
	URROS1     = "ur_ros1"     // Universal Robots' ROS 1 driver: joint velocities
	ROSControl = "ros_control" // a group effort controller, as in Gazebo
	URROS2     = "ur_ros2"     // Universal Robots' ROS 2 driver: torques without gravity, over DDS
	Unitree    = "unitree"     // the Go2's low-level interface, over DDS
)

// Driver says how run and plant reach the robot.
type Driver struct {
	Interface string
	// Controller is the ros_control controller that takes the commands, and Replaces the one that it stops.
	// Replaces may list several names, separated by spaces, for drivers whose releases differ.
	Controller, Replaces string
	// Network is the name of the network interface for DDS.
	Network string
	Domain  int `range:"0,232"`
	// Watchdog is how long the controller may be silent before another process stops the robot.
	Watchdog time.Duration `range:"0.02,1"`
	// DryRun sends the robot nothing.
	DryRun bool
	Go2    Go2 `key:"go2"`
}

// Go2 is what only the interface Unitree needs.
type Go2 struct {
	// Release says that the robot has a built-in controller, which must give up the motors.
	Release bool
	// Kp, in N·m/rad, and Kd, in N·m·s/rad, are the gains of the motors' own loop.
	Kp float64 `range:"0,80"`
	Kd float64 `range:"0,5"`
	// The robot lies down when a motor reaches HottestMotor, in °C, or its battery LowestCharge, in percent.
	HottestMotor float64 `range:"30,120"`
	LowestCharge float64 `range:"0,80"`
	// A foot's force in N is FootScale times its raw reading less its FootZero. With a scale of 0 they are not used.
	FootScale float64    `range:"0,1000"`
	FootZero  [4]float64 `range:"-32768,32767"`
}

// Real reports whether the interface is that of a real robot.
func (d *Driver) Real() bool { return d.Interface == URROS1 || d.OverDDS() }

// OverDDS reports whether the robot is reached without ROS 1.
func (d *Driver) OverDDS() bool { return d.Interface == URROS2 || d.Interface == Unitree }

func (c *Config) checkDriver(at origins) error {
	const key = "driver.interface"
	d, known := &c.Driver, []string{Topics, URROS1, ROSControl, URROS2, Unitree}
	switch {
	case !slices.Contains(known, d.Interface):
		return at.errorf(key, "there is no interface %.60q; %s", d.Interface, suggest(d.Interface, known))
	case d.Interface == Topics:
	case (d.Interface == Unitree) != c.Model.Floating:
		return at.errorf(key, "%s is not for a robot such as %q", d.Interface, c.Model.Name)
	case d.Interface != Unitree && d.Controller == "":
		return at.errorf(key, "%s needs driver.controller", d.Interface)
	}
	return nil
}
