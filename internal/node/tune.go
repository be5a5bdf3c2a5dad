package node

import (
	"cmp"

	"mpcnode/config"
	"mpcnode/mpc"
	"mpcnode/mpc/arm"
	"mpcnode/mpc/legged"
)

// Tune gives the task the weights and speed limits of another config for the same robot, from the next plan on.
// Only one goroutine may call it at a time.
func (n *Node) Tune(c *config.Config) {
	*n.tunings.Draft() = c
	n.tunings.Publish()
	n.tuned.Store(c)
}

// Config returns the config with the latest tunings, to any goroutine.
func (n *Node) Config() *config.Config { return cmp.Or(n.tuned.Load(), n.config) }

// retune belongs to the planner.
func (n *Node) retune() {
	if c, fresh := n.tunings.Latest(); fresh {
		Retune(n.planner, *c)
		n.told.plan.Tunings = (*c).Tunings()
	}
}

// Retune gives a planner's task the settings of a tuned config.
func Retune(planner *mpc.Planner, c *config.Config) {
	switch task := planner.Task().(type) {
	case *arm.Task:
		task.Tune(c.Arm)
	case *legged.Task:
		task.Tune(c.Legged)
	}
}
