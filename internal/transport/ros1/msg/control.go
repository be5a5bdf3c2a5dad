package msg

var (
	boolType    = Define("std_msgs/Bool", "bool data")
	float64Type = Define("std_msgs/Float64", "float64 data")

	safetyModeType = Define("ur_dashboard_msgs/SafetyMode", `uint8 NORMAL=1; uint8 REDUCED=2; uint8 PROTECTIVE_STOP=3
		uint8 RECOVERY=4; uint8 SAFEGUARD_STOP=5; uint8 SYSTEM_EMERGENCY_STOP=6; uint8 ROBOT_EMERGENCY_STOP=7
		uint8 VIOLATION=8; uint8 FAULT=9; uint8 VALIDATE_JOINT_ID=10; uint8 UNDEFINED_SAFETY_MODE=11
		uint8 AUTOMATIC_MODE_SAFEGUARD_STOP=12; uint8 SYSTEM_THREE_POSITION_ENABLING_STOP=13; uint8 mode`)
	robotModeType = Define("ur_dashboard_msgs/RobotMode", `int8 NO_CONTROLLER=-1; int8 DISCONNECTED=0
		int8 CONFIRM_SAFETY=1; int8 BOOTING=2; int8 POWER_OFF=3; int8 POWER_ON=4; int8 IDLE=5; int8 BACKDRIVE=6
		int8 RUNNING=7; int8 UPDATING_FIRMWARE=8; int8 mode`)

	switchService = DefineService("controller_manager_msgs/SwitchController", `int32 BEST_EFFORT=1; int32 STRICT=2
		string[] start_controllers; string[] stop_controllers; int32 strictness; bool start_asap; float64 timeout`, "bool ok")

	resourcesType  = Define("controller_manager_msgs/HardwareInterfaceResources", "string hardware_interface; string[] resources")
	controllerType = Define("controller_manager_msgs/ControllerState",
		"string name; string state; string type; HardwareInterfaceResources[] claimed_resources", resourcesType)
	listService = DefineService("controller_manager_msgs/ListControllers", "", "ControllerState[] controller", controllerType)
)

// Bool is std_msgs/Bool.
type Bool struct{ Data bool }

func (*Bool) Type() *Type { return boolType }

func (m *Bool) Layout(c Codec) Codec {
	c.Bool(&m.Data)
	return c
}

// Float64 is std_msgs/Float64.
type Float64 struct{ Data float64 }

func (*Float64) Type() *Type { return float64Type }

func (m *Float64) Layout(c Codec) Codec {
	c.Float64(&m.Data)
	return c
}

// SafetyMode is ur_dashboard_msgs/SafetyMode.
type SafetyMode struct{ Mode uint8 }

func (*SafetyMode) Type() *Type { return safetyModeType }

func (m *SafetyMode) Layout(c Codec) Codec {
	c.Uint8(&m.Mode)
	return c
}

// RobotMode is ur_dashboard_msgs/RobotMode. Its mode −1 reads as 255.
type RobotMode struct{ Mode uint8 }

func (*RobotMode) Type() *Type { return robotModeType }

func (m *RobotMode) Layout(c Codec) Codec {
	c.Uint8(&m.Mode)
	return c
}

// SwitchRequest calls a controller_manager_msgs/SwitchController.
type SwitchRequest struct {
	Start, Stop []string
	Strictness  uint32
	StartASAP   bool
	Timeout     float64 // s
}

// Strict is the Strictness that refuses a switch unless each controller exists and is in the opposite state.
// At any other, such controllers are skipped and the switch still counts as done.
const Strict = 2

func (*SwitchRequest) Service() *Service { return switchService }
func (*SwitchRequest) Type() *Type       { return switchService.Request }

func (m *SwitchRequest) Layout(c Codec) Codec {
	c.Strings(&m.Start)
	c.Strings(&m.Stop)
	c.Uint32(&m.Strictness)
	c.Bool(&m.StartASAP)
	c.Float64(&m.Timeout)
	return c
}

// SwitchResponse answers a controller_manager_msgs/SwitchController.
type SwitchResponse struct{ OK bool }

func (*SwitchResponse) Type() *Type { return switchService.Response }

func (m *SwitchResponse) Layout(c Codec) Codec {
	c.Bool(&m.OK)
	return c
}

// ListRequest calls a controller_manager_msgs/ListControllers.
type ListRequest struct{}

func (*ListRequest) Service() *Service    { return listService }
func (*ListRequest) Type() *Type          { return listService.Request }
func (*ListRequest) Layout(c Codec) Codec { return c }

// ListResponse answers it with the controllers that are loaded.
type ListResponse struct{ Controllers []ControllerState }

// ControllerState is controller_manager_msgs/ControllerState.
type ControllerState struct {
	Name, State, Type string
	Claimed           []HardwareResources
}

// ControllerRunning is the State of a controller that has been started.
const ControllerRunning = "running"

// HardwareResources is controller_manager_msgs/HardwareInterfaceResources.
type HardwareResources struct {
	Interface string
	Resources []string
}

func (*ListResponse) Type() *Type { return listService.Response }

func (m *ListResponse) Layout(c Codec) Codec {
	for i := range Slice(&c, &m.Controllers, 16) {
		controller := &m.Controllers[i]
		c.String(&controller.Name, &controller.State, &controller.Type)
		for k := range Slice(&c, &controller.Claimed, 8) {
			c.String(&controller.Claimed[k].Interface)
			c.Strings(&controller.Claimed[k].Resources)
		}
	}
	return c
}
