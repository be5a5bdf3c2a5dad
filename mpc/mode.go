package mpc

// Mode is what a Commander is doing.
type Mode int

// The modes. In all but Idle and Running the Fallback has the robot, if it was ever started.
const (
	Idle          Mode = iota // commands nothing
	Starting                  // waits for a measurement, then for the first plan
	Running                   // follows the plans
	Holding                   // lacks a fresh measurement or plan, and runs on by itself when it has both
	Stopped                   // the safe stop: asked for, or after a hazard or a long hold; until the next Start
	EmergencyStop             // until a Reset
)

func (m Mode) String() string {
	if m < Idle || m > EmergencyStop {
		return "unknown"
	}
	return [...]string{"idle", "starting", "running", "holding", "stopped", "emergency_stop"}[m]
}

// Active reports whether the mode takes goals and wants plans.
func (m Mode) Active() bool { return m == Starting || m == Running || m == Holding }

// Request asks for a change of mode.
type Request int

// The requests. Each is ignored in a mode where it makes no sense.
const (
	NoRequest Request = iota
	Start
	Stop
	StopAndLatch // the emergency stop
	Reset        // from EmergencyStop to Stopped, or to Idle if nothing was ever commanded
)

// Status is a mode and how it came about.
type Status struct {
	Mode  Mode
	Cause string
}

// Alarming reports whether the robot has been halted by a fault or by the emergency stop, or its start was refused.
func (s Status) Alarming() bool {
	switch s.Mode {
	case Idle:
		return refusedStart(s.Cause)
	case Stopped:
		return s.Cause != stopRequested && s.Cause != resetRequested
	default:
		return s.Mode == Holding || s.Mode == EmergencyStop
	}
}

const stopRequested, resetRequested = "stop requested", "reset requested"

// after returns the status that follows a request. Engaged says that the robot is being commanded.
func (s Status) after(request Request, engaged bool) Status {
	halted := Idle
	if engaged {
		halted = Stopped
	}
	switch {
	case request == Start && (s.Mode == Idle || s.Mode == Stopped):
		return Status{Starting, "start requested"}
	case request == Stop && s.Mode.Active():
		return Status{halted, stopRequested}
	case request == StopAndLatch:
		return Status{EmergencyStop, "emergency stop requested"}
	case request == Reset && s.Mode == EmergencyStop:
		return Status{halted, resetRequested}
	}
	return s
}
