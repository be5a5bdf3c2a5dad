package urros2

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"mpcnode/internal/hardware/connection"
	"mpcnode/internal/transport/dds/ros2"
)

// The arm is parked on this controller, which the driver always loads, while the robot's program is stopped.
//
// At Play the driver's controller_stopper reactivates the effort controller at zero torque, unless another has the
// joints. The trajectory controller will not do for that: it would drive back to where it was activated, though
// the arm may have been moved from the pendant since. This one starts at zero velocity, wherever the arm is.
const velocityController = "forward_velocity_controller"

const (
	retryAfter = 100 * time.Millisecond
	// The watchdog gives up a robot from which it has heard nothing for this long.
	longestSilence = time.Second
)

func (r *robot) effort() []string       { return []string{r.setting.Config.Driver.Controller} }
func (r *robot) trajectories() []string { return strings.Fields(r.setting.Config.Driver.Replaces) }

// Switch implements connection.Switcher.
func (r *robot) Switch(context.Context) error {
	return r.replace(append(r.trajectories(), velocityController), r.effort())
}

// HandBack implements connection.Switcher.
func (r *robot) HandBack(ctx context.Context) error {
	parked, err := r.leaveEffort()
	if err != nil || !parked {
		return err
	}
	return r.unpark(ctx)
}

// Halt brakes, and holds the arm for as long as the effort controller may have it, now or at the next Play.
func (r *robot) Halt(ctx context.Context) error {
	send := func(torque []float64) {
		copy(r.command.Data, torque)
		r.write()
	}
	var parked bool
	err := r.brake.Stop(send, func() (err error) {
		parked, err = r.insistOnLeavingEffort()
		return err
	})
	r.LetGo()
	if err != nil || !parked {
		return err
	}
	return r.unpark(ctx)
}

// insistOnLeavingEffort tries for as long as the robot is there. After the first failure it has the program ended,
// so that the robot holds itself.
func (r *robot) insistOnLeavingEffort() (parked bool, err error) {
	for first := true; ; first = false {
		parked, err = r.leaveEffort()
		switch {
		case err == nil, errors.Is(err, errRefused) && r.status.Program(): // the effort controller is off all the same
			return parked, err
		case r.brake.Blind() > longestSilence:
			return false, fmt.Errorf("the robot has fallen silent, and may float if its driver goes on: %w", err)
		case first:
			r.setting.Log.Warn().Err(err).Msg("holding the arm until its controllers can be switched")
			ctx, cancel := connection.Call()
			_ = r.endProgram.Call(ctx) // the arm is held either way
			cancel()
		}
		time.Sleep(retryAfter)
	}
}

// leaveEffort gives the arm to a trajectory controller if it can, and parks it if not.
func (r *robot) leaveEffort() (parked bool, err error) {
	if trajectories := r.trajectories(); len(trajectories) > 0 && r.status.Program() {
		err = r.replace(r.effort(), trajectories)
		if err == nil && r.status.Program() { // or it has stopped meanwhile
			return false, nil
		}
	}
	if err != nil && !errors.Is(err, errRefused) {
		return false, err
	}
	return true, r.replace(append(r.effort(), r.trajectories()...), []string{velocityController})
}

// unpark gives the arm to a trajectory controller as soon as the program plays.
func (r *robot) unpark(ctx context.Context) error {
	trajectories, parking := r.trajectories(), []string{velocityController}
	if len(trajectories) == 0 {
		return nil
	}
	for r.status.AwaitProgram(ctx) {
		time.Sleep(retryAfter) // for the controller_stopper to have its try
		if !r.status.Program() {
			continue
		}
		err := r.replace(append(parking, r.effort()...), trajectories)
		if err == nil && r.status.Program() {
			return nil
		}
		if err = errors.Join(err, r.replace(trajectories, parking)); err != nil {
			return err
		}
	}
	return fmt.Errorf("the robot's program is stopped: after Play, switch from %s, which holds the arm, to the trajectory controller", velocityController)
}

// errRefused says that the unwanted controllers are off, but no wanted one is on.
var errRefused = errors.New("the controller manager cannot activate")

// replace activates the first of the wanted controllers that exists, in place of any of the others.
// Only a strict activation is believed: a best-effort one succeeds even if it has done nothing.
func (r *robot) replace(unwanted, wanted []string) error {
	done, err := r.activate(wanted, unwanted[:1])
	if done || err != nil {
		return err
	}
	// The usual one is not the one that is active. With none, the robot holds its position.
	deactivated, err := r.call(ros2.Switch{Deactivate: slices.Concat(unwanted, wanted)})
	if err != nil {
		return err
	}
	done, err = r.activate(wanted, nil)
	if done || err != nil {
		return err
	}
	if !deactivated {
		return fmt.Errorf("the controller manager refuses every switch to %s: see the driver's log", strings.Join(wanted, " or "))
	}
	return fmt.Errorf("%w %s: is it loaded, and does driver.replaces name the one that is active?", errRefused, strings.Join(wanted, " or "))
}

func (r *robot) activate(candidates, inPlaceOf []string) (done bool, err error) {
	for _, name := range candidates {
		done, err = r.call(ros2.Switch{Activate: []string{name}, Deactivate: inPlaceOf, Strict: true})
		if done || err != nil {
			break
		}
	}
	return done, err
}

func (r *robot) call(change ros2.Switch) (ok bool, err error) {
	ctx, cancel := connection.Call()
	defer cancel()
	return r.switcher.Call(ctx, change)
}
