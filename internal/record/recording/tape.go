package recording

import (
	"time"

	"mpcnode/config"
	"mpcnode/internal/node"
	"mpcnode/internal/record/rosbag"
	"mpcnode/internal/transport/ros1/msg"
)

// Room for a record without its goal, in bytes: far more than the largest robot needs.
const recordRoom = 128 << 10

// tape is the loops' end of a recording: it turns ticks and plans into records, in a ring for each thread.
type tape struct {
	rings        []*rosbag.Ring
	checkpointer *checkpointer

	// The command loop's own.
	tickFields   *fields
	ticks, goals rosbag.Channel

	// The planner's own.
	planFields *fields
	plans      rosbag.Channel
	motionSlot time.Duration
	withMotion bool
}

// newTape returns a tape that holds so long a run with this period between ticks. The zero checkpointer adds nothing.
func newTape(c *config.Config, k *checkpointer, span, period time.Duration) *tape {
	// The sizes of records, rounded up; TestRingsHoldTheirSpan checks them.
	joints := len(c.Model.Joints)
	tick, plan, segment := 420+64*joints+210*len(c.Task.Tracked()), 256, 32+8*joints
	if c.Model.Floating {
		tick, segment = tick+500, segment+8*19
	}
	ticks, plans := int(span/period)*tick, int(span/c.Planner.Period)*plan+int(span/motionPeriod)*c.Planner.Nodes*segment
	checkpoints := int(span/CheckpointPeriod) + 1
	// A tick that brings a goal and has a checkpoint holds that goal twice.
	tickRoom, plannerRoom := recordRoom+largestGoal+checkpointRoom(k.tickSize), checkpointRoom(k.planSize)
	command := rosbag.NewRing("command", max(ticks+checkpoints*k.tickSize+4*largestGoal, 4*tickRoom))
	planner := rosbag.NewRing("planner", max(plans+checkpoints*k.planSize+4*recordRoom, 4*plannerRoom))
	k.plannerFields, k.planners = newFields(joints, plannerRoom), planner.Channel(plannerTopic)
	return &tape{
		// A ring that is later in the list is looked at later, so no tick is taken before its plan is there.
		rings: []*rosbag.Ring{command, planner}, checkpointer: k,
		tickFields: newFields(joints, tickRoom), ticks: command.Channel(tickTopic), goals: command.Channel(goalTopic),
		planFields: newFields(joints, recordRoom), plans: planner.Channel(planTopic), motionSlot: -1,
	}
}

// Tick implements node.Observer.
func (t *tape) Tick(tick *node.Tick) {
	f := t.tickFields
	if tick.Input.HasGoal {
		f.begin()
		f.goal(&tick.Input.Goal)
		t.goals.Put(msg.Time(tick.Time), f.end())
	}
	f.begin()
	f.tick(tick)
	if t.checkpointer.tick(f, tick, t.ticks.Dropping()); t.ticks.Put(msg.Time(tick.Time), f.end()) {
		t.checkpointer.last = tick.Number
	}
}

// Plan implements node.Observer.
func (t *tape) Plan(plan *node.Plan) {
	slot := plan.Time / motionPeriod
	if t.withMotion = slot != t.motionSlot && plan.Policy != nil; t.withMotion {
		t.motionSlot = slot
	}
	f := t.planFields
	f.begin()
	f.plan(plan, &t.withMotion)
	t.plans.Put(msg.Time(plan.Time), f.end())
}
