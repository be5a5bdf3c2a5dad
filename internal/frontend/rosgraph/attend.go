package rosgraph

import (
	"context"
	"errors"
	"strconv"
	"time"

	"mpcnode/internal/node"
	"mpcnode/internal/transport/ros1"
	"mpcnode/internal/transport/ros1/msg"
	"mpcnode/mpc"
)

const (
	// The plan and the diagnostics are published this often.
	reportPeriod = 100 * time.Millisecond
	// A start that takes longer than this lacks a sensor, and the user is told which to look at.
	longestStart = 2 * time.Second
)

// Attend offers a controller's services, and publishes its plan and its health until the context ends.
// It comes before the first tick.
func (d *ROS) Attend(ctx context.Context, controller *node.Node) error {
	d.controller = controller
	for name, request := range Services {
		err := ros1.Serve(d.ros, "~"+name, func(_ *msg.TriggerRequest, response *msg.TriggerResponse) error {
			response.Success, response.Message = d.Ask(controller, request)
			return nil
		})
		if err != nil {
			return err
		}
	}
	r, err := d.newReporter()
	if err != nil {
		return err
	}
	needs := d.needs()
	go func() {
		ticker := time.NewTicker(reportPeriod)
		defer ticker.Stop()
		for starting := time.Duration(0); ; {
			select {
			case <-ctx.Done():
				return
			case <-ticker.C:
			}
			if starting += reportPeriod; r.report(controller) != mpc.Starting {
				starting = 0
			} else if starting == longestStart {
				d.log.Warn().Str("needs", needs).Msg("still starting: are the robot's measurements coming?")
			}
		}
	}()
	return nil
}

// needs names what a start waits for.
func (d *ROS) needs() string {
	if d.config.Driver.OverDDS() {
		return "the robot's state over DDS"
	}
	needs, _ := d.ros.Resolve(statesTopic) // it has been subscribed to
	if d.legs != nil {
		imu, _ := d.ros.Resolve(imuTopic)
		needs += ", " + imu
	}
	if d.clock.Simulated() {
		needs += ", /clock"
	}
	return needs
}

type reporter struct {
	plans, diagnostics *ros1.Publisher
	plan               msg.JointTrajectory
	health             msg.DiagnosticArray
	path               *pathReporter
	secondPublisher    func() string
	clock              *ros1.Clock
}

var healthKeys = [...]string{"cause", "goal", "plans", "late_plans", "failed_plans", "plan_ms_p50", "warning", "second_publisher"}

func (d *ROS) newReporter() (*reporter, error) {
	r := &reporter{plan: msg.JointTrajectory{JointNames: d.order.names, Points: make([]msg.JointTrajectoryPoint, d.config.Planner.Nodes)}}
	r.secondPublisher, r.clock = d.secondPublisher, d.clock
	for k := range r.plan.Points {
		vector := func() []float64 { return make([]float64, len(d.order.names)) }
		r.plan.Points[k] = msg.JointTrajectoryPoint{Positions: vector(), Velocities: vector(), Accelerations: vector(), Effort: vector()}
	}
	status := msg.DiagnosticStatus{Name: d.ros.Name(), HardwareID: d.config.Model.Name}
	for _, key := range healthKeys {
		status.Values = append(status.Values, msg.KeyValue{Key: key, Value: make([]byte, 0, 256)})
	}
	r.health.Status = []msg.DiagnosticStatus{status}
	var errs [3]error
	r.path, errs[2] = d.newPathReporter()
	r.plans, errs[0] = d.ros.Advertise("~plan", &r.plan, ros1.PublisherOptions{Queue: 2})
	r.diagnostics, errs[1] = d.ros.Advertise("/diagnostics", &r.health, ros1.PublisherOptions{})
	return r, errors.Join(errs[:]...)
}

// report publishes what the controller is doing, and returns its mode.
func (r *reporter) report(controller *node.Node) mpc.Mode {
	recent, fresh := controller.WatchPlan()
	if fresh {
		r.publishPlan(recent.Segments[:recent.Length])
		r.path.publish(recent.Segments[:recent.Length])
	}
	status, outlook := controller.WatchStatus()
	s, goal := &r.health.Status[0], "reachable"
	s.Level, s.Message = msg.DiagnosticOK, status.Mode.String()
	switch {
	case outlook.Waiting && status.Mode.Active():
		s.Level, goal = msg.DiagnosticWarn, "waiting for reports of an obstacle"
	case outlook.GoalNumber == 0 || !status.Mode.Active():
		goal = "none"
	case outlook.Unreachable:
		s.Level, goal = msg.DiagnosticWarn, "unreachable"
	}
	second := r.secondPublisher()
	switch {
	case status.Mode == mpc.EmergencyStop:
		s.Level = msg.DiagnosticError
	case status.Alarming(), second != "":
		s.Level = msg.DiagnosticWarn
	}
	v := s.Values // in the order of healthKeys
	v[0].Value, v[1].Value = append(v[0].Value[:0], status.Cause...), append(v[1].Value[:0], goal...)
	for i, count := range [...]int{recent.Plans, recent.LatePlans, recent.FailedPlans} {
		v[2+i].Value = strconv.AppendInt(v[2+i].Value[:0], int64(count), 10)
	}
	v[5].Value = strconv.AppendFloat(v[5].Value[:0], 1e3*recent.MedianPlanTime.Seconds(), 'f', 3, 64)
	v[6].Value = append(v[6].Value[:0], controller.WatchWarning()...)
	v[7].Value = append(v[7].Value[:0], second...)
	r.health.Header.Seq++
	r.health.Header.Stamp = r.clock.Stamp(time.Duration(r.clock.Now()))
	_ = r.diagnostics.Publish(&r.health) // the next report makes up for a dropped one
	return status.Mode
}

func (r *reporter) publishPlan(segments []mpc.Segment) {
	r.plan.Header.Seq++
	r.plan.Header.Stamp, r.plan.Points = r.clock.Stamp(segments[0].Start), r.plan.Points[:len(segments)]
	for k := range segments {
		segment, point := &segments[k], &r.plan.Points[k]
		point.TimeFromStart = segment.Start - segments[0].Start
		copy(point.Positions, segment.Position[:])
		copy(point.Velocities, segment.Velocity[:])
		copy(point.Accelerations, segment.Acceleration[:])
		copy(point.Effort, segment.Torque[:])
	}
	_ = r.plans.Publish(&r.plan) // as above
}
