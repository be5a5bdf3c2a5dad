package recording

import (
	"encoding/binary"
	"slices"
	"sync/atomic"
	"time"

	"mpcnode/config"
	"mpcnode/internal/node"
	"mpcnode/internal/record/checkpoint"
	"mpcnode/internal/record/rosbag"
	"mpcnode/internal/transport/ros1/msg"
	"mpcnode/mpc"
)

// checkpointer adds checkpoints to a tape's records. Each half saves itself, on its own thread and without waiting:
//
//   - The command loop saves the Commander after a tick, and asks for the planner's state.
//   - The planner saves itself after its first plan from that tick or a later one. All further plans can be made again.
//   - Meanwhile, the command loop saves each policy that comes into force, up to that plan's.
type checkpointer struct {
	images             *Images // nil until Meet
	tickSize, planSize int     // of the numbers that each half has; far fewer change

	// The command loop's own.
	last     uint64        // the number of the last tick on the tape
	savedAt  time.Duration // on the robot's clock
	bridging bool          // policies are being saved
	bridged  uint64        // the number of the last

	// The planner's own.
	plannerFields *fields
	planners      rosbag.Channel

	// The tick that asks, the last that was answered, and the plan after which that was.
	asked, answered, answeredAfter atomic.Uint64
}

// checkpointRoom is enough for so many bytes of numbers, a goal, and the references.
func checkpointRoom(size int) int {
	if size == 0 {
		return 0
	}
	return size + largestGoal + recordRoom
}

// newCheckpointer sizes its room by a controller that it builds for the purpose.
func newCheckpointer(c *config.Config) (*checkpointer, error) {
	commander, planner, err := node.NewController(c, nil)
	if err != nil {
		return nil, err
	}
	defer planner.Close()
	m, err := NewImages(commander, planner)
	if err != nil {
		return nil, err
	}
	return &checkpointer{tickSize: m.commander.Size() + m.policy.Size(), planSize: m.planner.Size()}, nil
}

// Meet implements node.Checkpointer.
func (k *checkpointer) Meet(commander *mpc.Commander, planner *mpc.Planner) {
	k.images, _ = NewImages(commander, planner) // newCheckpointer has tried it
}

// tick adds to a tick's record. While the ring drops records, there is no point in a checkpoint.
func (k *checkpointer) tick(f *fields, t *node.Tick, dropping bool) {
	if k.images == nil || dropping {
		return
	}
	if k.last == 0 {
		k.savedAt = t.Time // the first tick needs none
	}
	k.bridging = k.bridging && (k.answered.Load() != k.asked.Load() || t.Plan <= k.answeredAfter.Load())
	begins := t.Number != k.last+1 || t.Time < k.savedAt || t.Time-k.savedAt >= CheckpointPeriod
	if begins {
		k.savedAt = t.Time
		if !f.save(commanderField, k.images.commander) {
			return
		}
		integer(f, layoutField, &k.images.layout)
		k.asked.Store(t.Number)
		k.bridging = true
	}
	if begins || k.bridging && t.Plan != k.bridged {
		*k.images.carrier, k.bridged = *t.Policy, t.Plan
		f.save(policyField, k.images.policy)
	}
}

// Planned implements node.Checkpointer.
func (k *checkpointer) Planned(p *node.Plan) {
	asked := k.asked.Load()
	if asked == k.answered.Load() || p.Tick < asked || k.planners.Dropping() {
		return
	}
	f := k.plannerFields
	f.begin()
	integer(f, "plan", &p.Number)
	integer(f, "tick", &p.Tick)
	f.save(plannerField, k.images.planner)
	k.planners.Put(msg.Time(p.Time), f.end())
	k.answeredAfter.Store(p.Number)
	k.answered.Store(asked)
}

// save writes a field with a checkpoint, and reports whether that fitted. It is made in place, which saves a copy.
func (f *fields) save(name string, image *checkpoint.Image) bool {
	const lengthSize, ending = 4, 1 << 10 // the rest of the record
	before := f.body
	f.key(name)
	f.body = append(f.body, cborBytes|26)
	room := f.body[len(f.body):cap(f.body)]
	if len(room) > lengthSize+ending {
		if saved := image.Save(slices.Clip(room[lengthSize : len(room)-ending])); saved != nil {
			f.body = binary.BigEndian.AppendUint32(f.body, uint32(len(saved)))[:len(f.body)+lengthSize+len(saved)]
			return true
		}
	}
	f.body = before
	return false
}
