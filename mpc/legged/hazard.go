package legged

import (
	"time"

	"mpcnode/mpc"
)

// A robot that should stand, and that no foot has borne for this long in s, is not in a leap.
const liftedTime = 0.4

// Hazard implements mpc.SafetyMonitor: it finds a robot that has fallen over, or that has been lifted off the ground.
func (s *Sink) Hazard(now *mpc.Snapshot, _ *mpc.Command) (cause string) {
	x, r := &now.State, s.robot
	if x.Base.Touching != [4]bool{} || !now.Following || clearance(&x.Base) < low*r.Height || x.Time < s.borne {
		s.borne = x.Time
	}
	switch {
	case tiltCosine(x) < fallen:
		return "the robot has fallen over"
	case x.Time-s.borne > time.Duration(liftedTime*r.time*float64(time.Second)):
		s.lifted = true
		return "the robot is off the ground"
	}
	return ""
}
