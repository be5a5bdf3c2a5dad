package replay

import (
	"encoding/json"
	"fmt"
	"math"
	"time"

	"mpcnode/estimator"
	"mpcnode/internal/node"
	"mpcnode/internal/numeric/linalg"
	"mpcnode/mpc"
)

// Result is how a replay went, within its span. Its keys are promised to users, and its times count from the first tick.
type Result struct {
	Ticks       int     `json:"ticks"`
	Plans       int     `json:"plans"`
	LatePlans   int     `json:"late_plans"`
	FailedPlans int     `json:"failed_plans"`
	Duration    float64 `json:"duration_s"`
	FinalMode   string  `json:"final_mode"`
	// FinalCause says how that mode came about, and Running is the share of the ticks that followed a plan.
	FinalCause string  `json:"final_cause"`
	Running    float64 `json:"running_share"`
	Kernels    string  `json:"kernels"`

	// MaxDifference is the largest of any joint's commanded position, velocity or torque from the log's.
	// It is nil if the log has no commands. Where only one of the two sent a command, the other counts as zeros.
	MaxDifference *float64 `json:"max_command_difference"`
	*Difference
	Gaps  []Gap    `json:"gaps,omitempty"`
	Notes []string `json:"notes"`
	Plan  *Trace   `json:"plan,omitempty"`
}

// Difference says more of commands that are not the log's.
type Difference struct {
	First     float64 `json:"first_difference_s"`
	Worst     float64 `json:"worst_difference_s"`
	Joint     string  `json:"worst_joint"`
	TorqueRMS float64 `json:"torque_difference_rms"`
	// Reasons is empty if the replay should have been exact.
	Reasons []string `json:"reasons"`
}

// Gap is a run of ticks that a recording lacks.
type Gap struct {
	End   float64       `json:"end_s"`
	Ticks int64         `json:"ticks"`
	Time  time.Duration `json:"-"` // of its end, on the robot's clock
}

// Trace is one plan, iteration by iteration.
type Trace struct {
	At         float64     `json:"at_s"`
	Iterations []Iteration `json:"iterations"`
	// Cut says that its time had run out.
	Cut     bool   `json:"cut"`
	Failure string `json:"failure,omitempty"`
}

// Iteration describes the trajectory before a Newton step, and the share of that which was taken.
type Iteration struct {
	Objective       Number `json:"objective"`
	Violation       Number `json:"violation"`
	Node            int    `json:"worst_node"`
	Stationarity    Number `json:"stationarity"`
	Complementarity Number `json:"complementarity"`
	Step            Number `json:"step"`
}

// Number is null in JSON if it is not finite, as a failed plan's may be.
type Number float64

// MarshalJSON implements json.Marshaler.
func (n Number) MarshalJSON() ([]byte, error) {
	if math.IsNaN(float64(n) * 0) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(n))
}

// tally is what a replay gathers for its result.
type tally struct {
	running, compared int
	worst, squares    float64
	difference        Difference

	startsLate   bool
	misfits      bool // a checkpoint was needed, and did not fit
	missingPlans int
	tunings      string // the log's, as last seen
}

// No robot's commands differ by more. A damaged log's may, and their squares must stay finite.
const largestDifference = 1e100

func (r *run) countTick() {
	if r.result.Ticks++; r.tick.Status.Mode == mpc.Running {
		r.tally.running++
	}
}

func (r *run) compare(logged *node.Tick) {
	ours, theirs := r.tick.Command, logged.Command
	// A foreign log may just have missed a command.
	if theirs == nil && (ours == nil || r.own == nil) {
		return
	}
	var none mpc.Command
	if ours == nil {
		ours = &none
	} else if theirs == nil {
		theirs = &none
	}
	r.tally.compared++
	r.compareVectors(&ours.Position, &theirs.Position)
	r.compareVectors(&ours.Velocity, &theirs.Velocity)
	r.tally.squares += r.compareVectors(&ours.Torque, &theirs.Torque)
}

// compareVectors returns the mean square of the differences.
func (r *run) compareVectors(ours, theirs *estimator.Vector) (squares float64) {
	t, joints := &r.tally, r.Config.Model.Joints
	for j := range joints {
		d := min(math.Abs(ours[j]-theirs[j]), largestDifference)
		if math.IsNaN(d) && r.own == nil {
			continue
		} else if math.IsNaN(d) {
			d = largestDifference
		}
		if squares += d * d; d > t.worst {
			if t.worst == 0 {
				t.difference.First = r.at.Seconds()
			}
			t.worst, t.difference.Worst, t.difference.Joint = d, r.at.Seconds(), joints[j].Name
		}
	}
	return squares / float64(len(joints))
}

func (r *run) countPlan(p *node.Plan) {
	if r.result.Plans++; p.Late {
		r.result.LatePlans++
	}
	if p.Policy == nil {
		r.result.FailedPlans++
	}
}

func (r *run) conclude() *Result {
	result, t, status := &r.result, &r.tally, r.commander.Status()
	result.Duration, result.Kernels, result.Notes = max(r.at-r.options.Span.From, 0).Seconds(), linalg.Kernels(), r.Notes()
	result.FinalMode, result.FinalCause = status.Mode.String(), status.Cause
	result.Running = float64(t.running) / float64(max(result.Ticks, 1))
	if t.compared > 0 {
		result.MaxDifference = &t.worst
	}
	if t.worst > 0 {
		result.Difference = &t.difference
		result.TorqueRMS, result.Reasons = math.Sqrt(t.squares/float64(t.compared)), r.reasons()
	}
	if r.options.Inspect != nil && result.Plan == nil {
		result.Notes = append(result.Notes, fmt.Sprintf("no plan was made from %g s on", r.options.Inspect.Seconds()))
	}
	return result
}

// reasons lists all that stands in the way of an exact replay.
func (r *run) reasons() []string {
	if r.own == nil {
		return []string{"the log does not say when its controller planned, or from which settings and state"}
	}
	reasons, h := []string{}, &r.own.Header
	add := func(holds bool, format string, args ...any) {
		if holds {
			reasons = append(reasons, fmt.Sprintf(format, args...))
		}
	}
	add(r.changed, "the settings were changed")
	add(h.Program != r.options.Program, "it was recorded by %.200q, and this is %q", h.Program, r.options.Program)
	add(h.Kernels != linalg.Kernels(), "it was recorded with %.20q kernels, which round differently from %q", h.Kernels, linalg.Kernels())
	add(r.tally.startsLate, "the controller starts in the middle of a run, without what it had learnt and planned")
	add(r.tally.misfits, "its checkpoints do not fit this controller: another build, or a setting such as planner.nodes, lays the state out differently")
	add(len(r.result.Gaps) > 0, "it has gaps (%d), where the disk was full or slow", len(r.result.Gaps))
	add(r.tally.missingPlans > 0 && len(r.result.Gaps) == 0, "it lacks plans (%d), which were made as if they had taken no time", r.tally.missingPlans)
	add(r.own.LostGoals > 0, "it lacks the paths of %d goals, which were too large to record", r.own.LostGoals)
	return reasons
}
