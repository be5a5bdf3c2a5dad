package arm

import (
	"mpcnode/internal/model/keepout"
	"mpcnode/mpc"
	"mpcnode/spatial"
)

var _ [mpc.MaxObstacles - keepout.MaxTracked]struct{} // a snapshot has room for all that a spec may track

// tracker tells a gauge where the tracked obstacles are, and stops the arm while one of them is lost.
type tracker struct {
	gauge   *keepout.Gauge
	tracked []int // the obstacle of each sighting

	waiting bool
	rest    [][]float64 // the target while waiting
}

func newTracker(gauge *keepout.Gauge, nodes int) tracker {
	return tracker{gauge: gauge, tracked: gauge.Tracked(), rest: table(nodes, len(gauge.Model.Joints))}
}

// update predicts the obstacles for the snapshot's time, and reports whether the arm must wait. One that is lost
// stays where it was last expected.
func (t *tracker) update(now *mpc.Snapshot, continuing bool, r *reference) bool {
	lost, timeout := false, t.gauge.ObstacleTimeout
	for i, obstacle := range t.tracked {
		sighting, motion := &now.Obstacles[i], &t.gauge.Motions[obstacle]
		age := now.State.Time - sighting.Time
		*motion = keepout.Motion{Pose: sighting.Pose, Velocity: sighting.Velocity, Known: sighting.Seen}
		if motion.Pose.Rotation == (spatial.Mat3{}) {
			motion.Pose.Rotation = t.gauge.Poses[obstacle].Rotation
		}
		motion.Pose.Position = motion.Pose.Position.Add(motion.Velocity.Scale(min(max(age, 0), timeout).Seconds()))
		if !sighting.Seen || age.Abs() > timeout {
			lost, motion.Velocity = true, spatial.Vec3{}
		}
	}
	if lost && (!t.waiting || !continuing) {
		r.stoppingPoint(t.rest[0])
		for _, node := range t.rest[1:] {
			copy(node, t.rest[0])
		}
	}
	t.waiting = lost
	return lost
}
