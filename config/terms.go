package config

import (
	"errors"
	"fmt"

	"mpcnode/mpc"
	"mpcnode/mpc/arm"
	"mpcnode/mpc/legged"
	"mpcnode/ocp"
)

// NewTask returns the robot's task, an *arm.Task or a *legged.Task, with all that the section task asks. Its problem is
// an *ocp.Problem, which takes further terms until the planner is made.
func (c *Config) NewTask() (mpc.Task, error) {
	task, problem, err := c.newPreset()
	for i := 0; i < len(c.Task.Terms) && err == nil; i++ {
		_, err = problem.Apply(c.Task.Terms[i])
	}
	if err != nil {
		return nil, err
	}
	return task, nil
}

func (c *Config) newPreset() (task mpc.Task, _ *ocp.Problem, err error) {
	if c.Model.Floating {
		task, err = legged.NewTask(c.Model, c.Feet, c.Home, c.Planner.Horizon, c.Legged)
	} else {
		task, err = c.newArmTask()
	}
	if err != nil {
		return nil, nil, err
	}
	problem, _, _ := task.Problem()
	return task, problem.(*ocp.Problem), nil
}

func (c *Config) newArmTask() (*arm.Task, error) {
	task, err := arm.NewTask(c.Model, c.Tool, c.Planner.Horizon, c.Arm)
	if err != nil {
		return nil, err
	}
	return task, task.Constrain(c.Base.Placement, c.Task.Constraints)
}

// checkTerms tries the terms on the robot's problem.
func (c *Config) checkTerms(at origins) error {
	if len(c.Task.Terms) == 0 {
		return nil
	}
	if len(c.Task.Terms) > maxTerms {
		return at.errorf("task.terms", "%d terms, but the limit is %d", len(c.Task.Terms), maxTerms)
	}
	_, problem, err := c.newPreset()
	if err != nil {
		return at.errorf("task.terms", "%w", err)
	}
	for i, spec := range c.Task.Terms {
		_, err := problem.Apply(spec)
		if fault, ok := errors.AsType[*ocp.SpecError](err); ok {
			key := fmt.Sprintf("task.terms[%d]", i)
			return at.errorf(at.blame(key+"."+fault.Key, key), "%w", fault.Err)
		}
	}
	return nil
}

const maxTerms = 64
