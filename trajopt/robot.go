package trajopt

import (
	"math"
	"slices"

	"mpcnode/ocp"
	"mpcnode/robots"
	"mpcnode/solver"
)

// A stage of a quadruped takes about 200 kB.
const maxStages = 10_000

// forceUnit makes the solver's inputs the impulses of a step.
func (p *Planner) forceUnit() float64 { return 1 / p.source.Step.Seconds() }

// makeProblem counts the stages, and states the dynamics and the model's limits.
func (p *Planner) makeProblem() (err error) {
	source, step := p.source, p.source.Step.Seconds()
	if step <= 0 {
		return source.Errorf("problem.step", "want a positive time")
	}
	if len(source.Phases) == 0 {
		return source.Errorf("problem.phases", "missing: want at least one phase, such as {duration: 1}")
	}
	for i, phase := range source.Phases {
		key, steps := phaseKey(i)+".duration", phase.Duration.Seconds()/step
		switch {
		case phase.Duration <= 0:
			return source.Errorf(key, "missing: a phase needs a duration")
		case math.Abs(steps-math.Round(steps)) > 0.01 || steps < 0.5:
			return source.Errorf(key, "%g s is not a whole number of steps of %g s", phase.Duration.Seconds(), step)
		case float64(len(p.phaseOf))+math.Round(steps) > maxStages:
			return source.Errorf(key, "the phases have more than %d steps in all", maxStages)
		}
		p.phaseOf = append(p.phaseOf, slices.Repeat([]int{i}, int(math.Round(steps)))...)
	}
	p.problem, err = ocp.New(p.model, ocp.Options{
		Stages: len(p.phaseOf), Step: step, Base: source.Base, ForceUnit: p.forceUnit(), Workers: p.options.Threads,
	})
	return err
}

// addMotors keeps the torques within the torque-speed curves of the joints that have one. It does not count on the
// greater torque of braking, with which the feasible set would not be convex.
func (p *Planner) addMotors() error {
	joints := p.model.Joints
	if !slices.ContainsFunc(joints, func(j robots.Joint) bool { return j.Motor.NoLoadSpeed > 0 }) {
		return nil
	}
	slopes := make([]float64, len(joints))
	curves, err := p.problem.Add("motor_curves", ocp.MotorLoad(p.problem, slopes), ocp.Between(math.Inf(-1), math.Inf(1)))
	if err != nil {
		return err
	}
	limits := p.problem.Term("torque_limits")
	for j := range joints {
		motor := &joints[j].Motor
		if motor.NoLoadSpeed == 0 {
			continue
		}
		slopes[j] = motor.Torque / (motor.NoLoadSpeed - motor.CornerSpeed)
		stall := slopes[j] * motor.NoLoadSpeed
		peak := min(joints[j].Effort, motor.Torque, motor.Braking)
		for k := range curves.Nodes {
			curves.Nodes[k].Lower[j], curves.Nodes[k].Upper[j] = -stall, stall
			limits.Nodes[k].Lower[j], limits.Nodes[k].Upper[j] = -peak, peak
		}
	}
	return nil
}

// addMimics makes each mimic joint move with its source.
func (p *Planner) addMimics() error {
	joints, nv := len(p.model.Joints), p.model.NV()
	for j, joint := range p.model.Joints {
		source := p.model.JointIndex(joint.Mimic.Source)
		if joint.Mimic.Source == "" || source < 0 {
			continue
		}
		follower, leader := nv-joints+j, nv-joints+source // in v
		coupling := ocp.Residual{
			Size:  1,
			Value: func(r []float64, at *ocp.Node) { r[0] = at.V()[follower] - joint.Mimic.Multiplier*at.V()[leader] },
			Jacobian: func(jacobian solver.Matrix, _ *ocp.Node) {
				jacobian.Set(0, nv+follower, 1)
				jacobian.Set(0, nv+leader, -joint.Mimic.Multiplier)
			},
		}
		if _, err := p.problem.Add(joint.Name+"_mimic", coupling, ocp.Equality()); err != nil {
			return err
		}
	}
	return nil
}
