package recording

import (
	"cmp"
	"fmt"
	"reflect"
	"time"

	"mpcnode/internal/numeric/linalg"
	"mpcnode/internal/record/checkpoint"
	"mpcnode/internal/record/paths"
	"mpcnode/mpc"
	"mpcnode/robots"
	"mpcnode/rt"
	"mpcnode/solver"
)

// CheckpointPeriod is the longest time between the ticks from which a replay can start.
const CheckpointPeriod = 5 * time.Second

// The fields that hold checkpoints. Unlike the others, they suit only builds of the same layout.
const (
	layoutField    = "checkpoint.layout"
	commanderField = "checkpoint.commander"
	policyField    = "checkpoint.policy"
	plannerField   = "checkpoint.planner"
)

var controllerRules = checkpoint.Rules{Ignore: stateless, Dynamic: []reflect.Type{reflect.TypeFor[*paths.Circle]()}}

// stateless reports whether a field carries nothing from one tick or plan to the next.
func stateless(owner reflect.Type, field reflect.StructField) bool {
	switch field.Type {
	case reflect.TypeFor[*robots.Model](), reflect.TypeFor[[]robots.Joint](), reflect.TypeFor[*rt.Workers]():
		return true
	case reflect.TypeFor[linalg.Matrix](): // the solver fills its own in each iteration, and they are most of its memory
		return owner.PkgPath() == reflect.TypeFor[solver.Solver]().PkgPath()
	}
	return false
}

// Images are where a controller's checkpoints are taken from, or restored to.
type Images struct {
	commander, planner, policy *checkpoint.Image
	carrier                    *mpc.Policy // which the image of a policy is of
	layout                     uint64
}

// NewImages maps a controller that has not yet run.
func NewImages(commander *mpc.Commander, planner *mpc.Planner) (*Images, error) {
	m := &Images{carrier: new(mpc.Policy)}
	var errs [3]error
	m.commander, errs[0] = checkpoint.New(commander, controllerRules)
	m.planner, errs[1] = checkpoint.New(planner, controllerRules)
	m.policy, errs[2] = checkpoint.New(m.carrier, controllerRules)
	m.layout = m.commander.Layout() ^ m.planner.Layout() ^ m.policy.Layout()
	return m, cmp.Or(errs[:]...)
}

// Checkpoint reports whether the last tick has the Commander's state after it, and whether that fits these images.
func (r *Reader) Checkpoint(m *Images) (there, fits bool) {
	layout := r.tickFields.find(layoutField)
	return layout != nil, layout != nil && layout.argument == m.layout
}

// RestoreCommander takes up a Checkpoint that fits. The plans that come into force from then on are given by
// RestorePolicy, up to the one that RestorePlanner returns.
func (r *Reader) RestoreCommander(m *Images) error {
	return damage(r.lastTick, m.commander.Restore(r.tickFields.bytes(commanderField)))
}

// RestorePolicy writes the policy that was in force at the last tick, if that has it.
func (r *Reader) RestorePolicy(m *Images, policy *mpc.Policy) (restored bool, err error) {
	saved := r.tickFields.bytes(policyField)
	if saved == nil {
		return false, nil
	}
	err = m.policy.Restore(saved)
	*policy = *m.carrier
	return err == nil, damage(r.lastTick, err)
}

// RestorePlanner puts the planner in its state before the last plan, if there is a checkpoint of that which suits the
// Commander's at a tick. It returns the number of the plan before, or 0.
func (r *Reader) RestorePlanner(m *Images, tick uint64) (after uint64, err error) {
	if r.planner == nil {
		return 0, nil
	}
	var from uint64
	f := newFields(0, 0)
	f.open(r.planner.Data)
	integer(f, "plan", &after)
	integer(f, "tick", &from)
	saved := f.bytes(plannerField)
	if f.err != nil || from < tick || saved == nil {
		return 0, damage(r.planner, f.err)
	}
	return after, damage(r.planner, m.planner.Restore(saved))
}

// Unsound returns the error for a controller that panicked on what it was restored from.
func (r *Reader) Unsound(cause any) error {
	return r.lastTick.Damage(fmt.Errorf("the controller cannot go on from the checkpoint before this record: %.200v", cause))
}
