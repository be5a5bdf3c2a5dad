// Package follow lets ROS 1 give an arm a trajectory: by topic, or as a control_msgs/FollowJointTrajectory action,
// which is how MoveIt drives a controller.
package follow

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"mpcnode/config"
	"mpcnode/internal/transport/ros1"
	"mpcnode/internal/transport/ros1/msg"
	"mpcnode/mpc"
	"mpcnode/robots"
	"mpcnode/rt"
)

const (
	topic  = "joint_trajectory"
	action = "~follow_joint_trajectory"

	// A goal is judged and reported on this often, and the list of goals is sent every so many times.
	period, statusEvery = 20 * time.Millisecond, 10
	// So many finished goals stay in that list, and so many cancellations wait for a goal that they overtook.
	remembered = 16
	// A client chooses its goal's ID, which is sent back in every status.
	longestID = 512
)

type server struct {
	config *config.Config
	model  *robots.Model
	clock  *ros1.Clock
	log    zerolog.Logger
	loop   *Loop

	mu        sync.Mutex
	orders    int
	active    *goal
	cancelled []msg.GoalID

	statuses, feedbacks, results *ros1.Publisher
	status                       msg.GoalStatusArray
	feedback                     msg.FollowFeedback
}

// Serve takes trajectories until the context ends.
func Serve(ctx context.Context, c *config.Config, ros *ros1.Node, clock *ros1.Clock, log zerolog.Logger) (*Loop, error) {
	s := &server{config: c, model: c.Model, clock: clock, log: log, loop: &Loop{orders: rt.NewBuffer[*mpc.Trajectory](), reports: rt.NewBuffer[progress]()}}
	f, n := &s.feedback, len(c.Model.Joints)
	f.JointNames = c.JointNames()
	for _, point := range []*msg.JointTrajectoryPoint{&f.Desired, &f.Actual, &f.Error} {
		point.Positions, point.Velocities = make([]float64, n), make([]float64, n)
	}
	prefix, err := ros.Resolve(action)
	if err != nil {
		return nil, err
	}
	var errs [6]error
	s.statuses, errs[0] = ros.Advertise(prefix+"/status", &s.status, ros1.PublisherOptions{Latch: true, MaxBytes: remembered * 4 * longestID})
	s.feedbacks, errs[1] = ros.Advertise(prefix+"/feedback", f, ros1.PublisherOptions{})
	s.results, errs[2] = ros.Advertise(prefix+"/result", new(msg.FollowResult), ros1.PublisherOptions{})
	if err := errors.Join(errs[:]...); err != nil {
		return nil, err
	}
	_, errs[3] = ros1.Subscribe(ros, prefix+"/goal", s.takeGoal)
	_, errs[4] = ros1.Subscribe(ros, prefix+"/cancel", s.takeCancel)
	_, errs[5] = ros1.Subscribe(ros, topic, s.takeTrajectory)
	go s.run(ctx)
	return s.loop, errors.Join(errs[:]...)
}

func (s *server) run(ctx context.Context) {
	ticker := time.NewTicker(period)
	defer ticker.Stop()
	for turn := 0; ctx.Err() == nil; turn++ {
		s.attend(turn%statusEvery == 0)
		<-ticker.C
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.finish(msg.GoalAborted, &verdict{msg.PathToleranceViolated, "the node is shutting down"})
}

func (s *server) attend(statusDue bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if statusDue {
		s.publishStatus()
	}
	if s.active == nil {
		return
	}
	p, _ := s.loop.reports.Latest()
	state, why := s.active.judge(s.model, p)
	if state == msg.GoalActive {
		s.publishFeedback(p)
		return
	}
	if state == msg.GoalAborted && p.dropped != s.active.trajectory.ID {
		s.order(new(mpc.Trajectory))
	}
	s.finish(state, why)
}

func (s *server) takeTrajectory(m *msg.JointTrajectory) {
	trajectory, refusal := convert(s.config, m, s.clock.Now())
	if refusal != nil {
		s.log.Warn().Msgf("a trajectory is ignored: %s", refusal.text)
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.finish(msg.GoalPreempted, &verdict{text: "another trajectory has taken its place"})
	s.order(trajectory)
}

func (s *server) takeGoal(m *msg.FollowGoal) {
	if len(m.Goal.ID) > longestID {
		s.log.Warn().Msg("a trajectory is ignored: its goal's ID is too long")
		return
	}
	trajectory, refusal := convert(s.config, &m.Trajectory, s.clock.Now())
	s.mu.Lock()
	defer s.mu.Unlock()
	if p, _ := s.loop.reports.Latest(); refusal == nil && !p.status.Mode.Active() {
		refusal = verdictf(msg.InvalidGoal, "the controller is %s: call ~start first", p.status.Mode)
	}
	if slices.ContainsFunc(s.cancelled, func(c msg.GoalID) bool { return covers(c, m.Goal) }) {
		refusal = &verdict{msg.InvalidGoal, "it was cancelled before it came"}
	}
	if refusal != nil {
		s.log.Warn().Msgf("a trajectory is rejected: %s", refusal.text)
		s.conclude(m.Goal, msg.GoalRejected, refusal)
		return
	}
	s.finish(msg.GoalPreempted, &verdict{text: "another trajectory has taken its place"})
	s.order(trajectory)
	s.active = newGoal(s.model, m, trajectory)
	s.list(msg.GoalStatus{Goal: m.Goal, State: msg.GoalActive})
}

// covers reports whether a cancellation names a goal, or a time that is not before the goal's.
func covers(cancel, goal msg.GoalID) bool {
	return cancel.ID != "" && cancel.ID == goal.ID || goal.Stamp != 0 && goal.Stamp <= cancel.Stamp
}

func (s *server) takeCancel(m *msg.GoalID) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.active != nil && (*m == msg.GoalID{} || covers(*m, s.active.id)) {
		s.order(new(mpc.Trajectory))
		s.finish(msg.GoalPreempted, &verdict{text: "cancelled"})
	} else if m.ID != "" && len(m.ID) <= longestID {
		s.cancelled = append(s.cancelled[max(len(s.cancelled)+1-remembered, 0):], msg.GoalID{ID: m.ID})
	}
}

func (s *server) order(trajectory *mpc.Trajectory) {
	s.orders++
	trajectory.ID, *s.loop.orders.Draft() = s.orders, trajectory
	s.loop.orders.Publish()
}

// finish ends the active goal, if there is one.
func (s *server) finish(state msg.GoalState, why *verdict) {
	if g := s.active; g != nil {
		if s.active = nil; state == msg.GoalAborted {
			s.log.Warn().Msgf("a trajectory is aborted: %s", why.text)
		}
		s.conclude(g.id, state, why)
	}
}

func (s *server) conclude(id msg.GoalID, state msg.GoalState, why *verdict) {
	status := msg.GoalStatus{Goal: id, State: state, Text: why.text}
	result := &msg.FollowResult{Header: msg.Header{Stamp: s.clock.Now()}, Status: status, Code: why.code, Text: why.text}
	_ = s.results.Publish(result) // it fits, and the list of goals tells of it too
	s.list(status)
}

// list puts a goal's status in the list, and sends that.
func (s *server) list(status msg.GoalStatus) {
	goals := slices.DeleteFunc(s.status.Goals, func(g msg.GoalStatus) bool { return g.Goal == status.Goal })
	if len(goals) == remembered {
		oldest := slices.IndexFunc(goals, func(g msg.GoalStatus) bool { return g.State != msg.GoalActive })
		goals = slices.Delete(goals, oldest, oldest+1)
	}
	s.status.Goals = append(goals, status)
	s.publishStatus()
}

func (s *server) publishStatus() {
	s.status.Header.Seq++
	s.status.Header.Stamp = s.clock.Now()
	_ = s.statuses.Publish(&s.status) // the next makes up for a dropped one
}

func (s *server) publishFeedback(p *progress) {
	f := &s.feedback
	f.Header.Seq++
	f.Header.Stamp, f.Sampled.Stamp = s.clock.Now(), msg.Time(p.time)
	f.Status = msg.GoalStatus{Goal: s.active.id, State: msg.GoalActive}
	for j := range f.JointNames {
		f.Desired.Positions[j], f.Desired.Velocities[j] = p.desired.position[j], p.desired.velocity[j]
		f.Actual.Positions[j], f.Actual.Velocities[j] = p.actual.position[j], p.actual.velocity[j]
		f.Error.Positions[j] = difference(&s.model.Joints[j], p.desired.position[j], p.actual.position[j])
		f.Error.Velocities[j] = p.desired.velocity[j] - p.actual.velocity[j]
	}
	_ = s.feedbacks.Publish(f) // as above
}
