package rosgraph

import (
	"slices"

	"mpcnode/estimator"
	"mpcnode/internal/transport/ros1/msg"
)

// The topics between a robot and its controller.
const (
	statesTopic   = "joint_states"
	commandsTopic = "joint_commands"
	goalTopic     = "goal_pose"
)

// jointOrder finds the model's joints in messages, by name.
type jointOrder struct {
	names []string
	index map[string]int
	place []int // of each joint in the last message, or −1
}

func newJointOrder(names []string) jointOrder {
	o := jointOrder{names: names, index: map[string]int{}, place: make([]int, len(names))}
	for j, name := range names {
		o.index[name] = j
	}
	return o
}

// match looks the joints up in a message. It returns one that is missing, if any is, and whether some are there.
func (o *jointOrder) match(m *msg.JointState) (missing string, some bool) {
	for j := range o.place {
		o.place[j] = -1
	}
	for i, name := range m.Name {
		if j, ours := o.index[name]; ours {
			o.place[j], some = i, true
		}
	}
	if j := slices.Index(o.place, -1); j >= 0 {
		missing = o.names[j]
	}
	return missing, some
}

// named returns the joints of the matched message.
func (o *jointOrder) named() (named estimator.JointSet) {
	for j, i := range o.place {
		if i >= 0 {
			named |= 1 << j
		}
	}
	return named
}

// gather copies one array of the matched message into the model's order, and reports whether it was long enough.
func (o *jointOrder) gather(dst *estimator.Vector, values []float64) bool {
	for j, i := range o.place {
		if i >= len(values) {
			return false
		}
		dst[j] = values[i]
	}
	return true
}

func newJointState(names []string) msg.JointState {
	n := len(names)
	return msg.JointState{Name: names, Position: make([]float64, n), Velocity: make([]float64, n), Effort: make([]float64, n)}
}
