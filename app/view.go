package app

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"mpcnode/config"
	"mpcnode/internal/node"
	"mpcnode/internal/scenario"
	"mpcnode/internal/view"
	"mpcnode/mpc"
)

// reporting is the flag of the commands that can write a report.
type reporting struct {
	Report string `placeholder:"F.html" help:"Write the run as one page that works offline."`
}

// viewing adds the flag of those that run in real time.
type viewing struct {
	reporting
	View bool `help:"Show the run live, and steer it, in a browser on this machine."`
}

// page is a run that is being shown. A nil page shows nothing.
type page struct {
	*view.Run
	report string
	server *view.Server
}

// open returns nil if no report is wanted. It refuses at once a file that could not be written at the end.
func (r *reporting) open(_ *environment, title string, c *config.Config) (*page, error) {
	if r.Report == "" {
		return nil, nil
	}
	if err := replaceReport(r.Report, nil); err != nil {
		return nil, err
	}
	return &page{Run: view.New(title, c), report: r.Report}, nil
}

// open also starts the live view, and prints its address.
func (v *viewing) open(env *environment, title string, c *config.Config) (*page, error) {
	p, err := v.reporting.open(env, title, c)
	if err != nil || !v.View {
		return p, err
	}
	if p == nil {
		p = &page{Run: view.New(title, c)}
	}
	if p.server, err = view.Serve(p.Run); err != nil {
		return nil, err
	}
	// Not to the log, which may go to all of ROS: whoever has the address can steer.
	fmt.Fprintf(env.stderr, "view at %s\n", p.server.URL)
	return p, nil
}

// finish ends the live view and writes the report. With a verdict that has no summary, the alarms decide.
func (p *page) finish(verdict view.Verdict) error {
	if p == nil {
		return nil
	}
	p.Conclude(verdict)
	if p.server != nil {
		p.server.Close()
	}
	if p.report == "" {
		return nil
	}
	if err := replaceReport(p.report, p.WriteReport); err != nil {
		return failure{err}
	}
	return nil
}

// replaceReport writes a file whole or not at all, and never over one that is no report.
// With nothing to write, it only tries whether it could.
func replaceReport(path string, write func(io.Writer) error) error {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	if !replaceable(path) {
		return fmt.Errorf("--report: %s exists and is no report of ours: choose another name", path)
	}
	draft, err := os.OpenFile(fmt.Sprintf("%s.%d.part", path, time.Now().UnixNano()), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return fmt.Errorf("--report: cannot write %s: %w", path, errors.Unwrap(err))
	}
	defer os.Remove(draft.Name())
	if write == nil {
		return draft.Close()
	}
	if err = cmp.Or(write(draft), draft.Close()); err == nil {
		err = os.Rename(draft.Name(), path)
	}
	if err != nil {
		return fmt.Errorf("--report: cannot write %s: %w", path, err)
	}
	return nil
}

func replaceable(path string) bool {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() {
		return errors.Is(err, fs.ErrNotExist)
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	start, err := io.ReadAll(io.LimitReader(file, int64(len(view.Signature))))
	return err == nil && (len(start) == 0 || string(start) == view.Signature)
}

// steer returns what adds the live page's orders to an input, or nil if there is no such page.
func (p *page) steer() func(*mpc.Input) bool {
	if p == nil || p.server == nil {
		return nil
	}
	return p.server.Steer
}

// steered returns the robot with the live page's orders among its inputs.
func (p *page) steered(robot node.Driver) node.Driver {
	if steer := p.steer(); steer != nil {
		return steeredDriver{robot, steer}
	}
	return robot
}

type steeredDriver struct {
	node.Driver
	steer func(*mpc.Input) bool
}

func (d steeredDriver) Next(in *mpc.Input) (now time.Duration, more bool) {
	now, more = d.Driver.Next(in)
	d.steer(in)
	return now, more
}

// scenarioVerdict has the figures that only the simulator's true state can give.
func scenarioVerdict(r *scenario.Result) view.Verdict {
	v := view.Verdict{Good: r.Success, Summary: "Succeeded.", Warnings: r.Warnings}
	if !r.Success {
		v.Summary = "Failed: " + r.Failure
	}
	if r.Arm != nil {
		value := measured(r, "position_error_m", "%.2f mm", 1e3*r.PositionError)
		if r.Judged("position_error_m") {
			value += ", " + measured(r, "orientation_error_rad", "%.1f mrad", 1e3*r.OrientationError)
		}
		v.Figures = append(v.Figures, view.Figure{Name: "true error at goals", Value: value})
	}
	if r.Legged != nil {
		v.Figures = append(v.Figures, view.Figure{Name: "true velocity error", Value: measured(r, "velocity_error", "%.3f m/s", r.VelocityError)})
	}
	return v
}
