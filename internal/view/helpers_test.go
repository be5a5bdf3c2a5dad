package view

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"mpcnode/config"
	"mpcnode/estimator"
	"mpcnode/internal/node"
	"mpcnode/internal/scenario"
	"mpcnode/mpc"
	"mpcnode/spatial"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func load(t testing.TB, name string, overrides ...string) *config.Config {
	t.Helper()
	c, err := config.Load(name, overrides...)
	must(t, err)
	return c
}

// observer feeds a run straight from a node, which only one in lockstep can afford.
type observer struct{ *Run }

func (w observer) Pace() {}

func (w observer) Tick(t *node.Tick) {
	f := Frame{Time: t.Time, Status: t.Status, State: t.State, Command: t.Command, Steering: t.Steering}
	if t.HasAim {
		f.Goal = &t.Aim
	}
	w.AddFrame(&f)
}

func (w observer) Plan(p *node.Plan) {
	w.AddPlan(&Plan{Time: p.Time, Policy: p.Policy, Took: p.Took, Late: p.Late})
}

func simulate(t testing.TB, title string, c *config.Config, duration time.Duration) *Run {
	t.Helper()
	run := New(title, c)
	_, err := scenario.Run(t.Context(), c, scenario.Options{Duration: duration, Log: zerolog.Nop(), Observers: []node.Observer{observer{run}}})
	must(t, err)
	return run
}

// resting returns a frame of a running robot at home.
func resting(c *config.Config, at time.Duration) *Frame {
	x := &estimator.State{Time: at, Base: estimator.Base{Position: spatial.Vec3{0, 0, c.Height}, Orientation: spatial.Quat{0, 0, 0, 1}}}
	copy(x.Position[:], c.Home)
	return &Frame{Time: at, Status: mpc.Status{Mode: mpc.Running}, State: x, Command: &mpc.Command{Position: x.Position}}
}

func write(t testing.TB, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	must(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func report(t testing.TB, run *Run) string {
	t.Helper()
	var page strings.Builder
	must(t, run.WriteReport(&page))
	return page.String()
}

// shapeless returns a UR5 with no shapes, and with its joints renamed.
func shapeless(t testing.TB, renames ...string) *config.Config {
	t.Helper()
	urdf, err := os.ReadFile("../../robots/descriptions/ur5.urdf")
	must(t, err)
	bare := regexp.MustCompile(`(?s)<collision>.*?</collision>`).ReplaceAllString(string(urdf), "")
	return load(t, write(t, "arm.urdf", strings.NewReplacer(renames...).Replace(bare)))
}
