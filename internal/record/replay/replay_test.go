package replay

import (
	"bytes"
	"errors"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"mpcnode/config"
	"mpcnode/internal/node"
	"mpcnode/internal/record/rosbag"
	"mpcnode/internal/scenario"
	"mpcnode/internal/scenario/faultkind"
	"mpcnode/mpc"
)

const ms = time.Millisecond

func TestLockstepIsExact(t *testing.T) {
	runs := map[string]time.Duration{"ur5-circle": 800 * ms, "go2-trot": 900 * ms}
	if os.Getenv("MPCNODE_TEST_LONG") != "" {
		for _, name := range config.Names() {
			if len(load(t, name).Scenario.Steps) > 0 {
				runs[name] = 0
			}
		}
	}
	for name, length := range runs {
		t.Run(name, func(t *testing.T) {
			exact(t, replay(t, simulate(t, load(t, name), scenario.Options{Duration: length}), Source{}, Options{}))
			exact(t, replay(t, sifted(t, load(t, name), scenario.Options{Duration: length}, often), Source{}, Options{}))
		})
	}
}

// A period that is shorter than a plan makes plans late, and the budget cuts their iterations short.
func TestRealTimeIsExact(t *testing.T) {
	for _, name := range []string{"ur5-reach", "go2-trot"} {
		c := load(t, name, "realtime={lock_memory: false, command: {priority: 0}, planner: {priority: 0}}",
			"planner={period: 0.0005, budget: 0.0001, nodes: 60, step: 0.01}", "command.plan_timeout=0.006",
			"scenario.faults=[{kind: nan, at: 0.1, duration: 0.03}, {kind: nan_warm_start, at: 0.2, duration: 0.02}, {kind: overrun, at: 0.3, duration: 0.01}]")
		o := scenario.Options{Duration: 500 * ms, RealTime: true}
		for _, path := range []string{simulate(t, c, o), sifted(t, c, o, often)} {
			if r := replay(t, path, Source{}, Options{}); r.MaxDifference == nil || *r.MaxDifference != 0 || r.LatePlans == 0 {
				t.Errorf("%s: %+v, %+v", name, r, r.Difference)
			}
		}
	}
}

func TestEveryFaultIsExact(t *testing.T) {
	if os.Getenv("MPCNODE_TEST_LONG") == "" {
		t.Skip("notice: records a run for each kind of fault; set MPCNODE_TEST_LONG=1")
	}
	for _, name := range []string{"ur5-circle", "go2-trot"} {
		for _, kind := range faultkind.For(load(t, name).Model.Floating) {
			t.Run(name+"/"+kind.Name, func(t *testing.T) {
				c := load(t, name)
				c.Scenario.Faults = []config.Fault{{Kind: kind.Name, Size: kind.Size, At: 60 * ms, Duration: 40 * ms}}
				o := scenario.Options{Duration: 260 * ms}
				for _, path := range []string{simulate(t, c, o), sifted(t, c, o, often)} {
					if r := replay(t, path, Source{}, Options{}); r.MaxDifference == nil || *r.MaxDifference != 0 {
						t.Errorf("%+v, %+v", r, r.Difference)
					}
				}
			})
		}
	}
}

func TestEveryKindOfInputIsExact(t *testing.T) {
	c := load(t, "ur5")
	controller, err := node.New(c, true, zerolog.Nop())
	must(t, err)
	tuned, err := c.Tuned("arm.speed=0.05")
	must(t, err)
	far := &mpc.Trajectory{ID: 1, Points: []mpc.Waypoint{{Time: 300 * ms, Position: []float64{1, -1, 1, -1, -1, 1}, Velocity: make([]float64, 6)}}}
	requests := map[int]mpc.Request{220: mpc.StopAndLatch, 230: mpc.Reset, 240: mpc.Start, 270: mpc.Start}
	robot := &script{disturb: func(tick int, in *mpc.Input) (time.Duration, bool) {
		now := time.Duration(tick%300) * 2 * ms // it jumps back
		in.Measurement.Time, in.Slowdown, in.HasMeasurement = now, float64(tick/150)/3, tick/20 != 9
		switch in.Request = max(in.Request, requests[tick]); tick {
		case 10, 280:
			in.Goal, in.HasGoal = mpc.Goal{Trajectory: far}, true
		case 50:
			controller.Tune(tuned)
		case 60:
			in.Measurement.Position[2] = math.NaN()
		case 260:
			in.Refusal = "a protective stop"
		}
		return now, tick < 350
	}}
	copy(robot.command.Position[:], c.Home)
	var holed, late string
	path := record(t, c, func(all node.Observer) {
		holed = record(t, c, func(some node.Observer) {
			late = record(t, c, func(last node.Observer) {
				controller.Tell(all, sift(some, often), sift(last, func(t *node.Tick) bool { return t.Number < 70 }))
				controller.Lockstep(t.Context(), robot, 5*ms)
			})
		})
	})
	for _, path := range []string{path, holed, late} {
		exact(t, replay(t, path, Source{}, Options{}))
	}
	untuned := Source{Set: []string{"arm.speed=0.85"}}
	if r := replay(t, path, untuned, Options{}); r.Difference == nil || r.First < 0.098 {
		t.Errorf("a setting should beat its tuning, from then on: %+v", r.Difference)
	}
	if r := replay(t, late, untuned, Options{}); r.Difference == nil || r.First > 0.02 {
		t.Errorf("a setting should beat the tuning in a checkpoint: %+v", r.Difference)
	}
}

func TestQuestionsToARecording(t *testing.T) {
	path := reach(t)
	whole := replay(t, path, Source{}, Options{Program: "another build"})
	exact(t, whole)

	t.Run("a span and a plan", func(t *testing.T) {
		r := replay(t, path, Source{}, Options{Span: Span{200 * ms, 300 * ms}, Inspect: new(250 * ms)})
		if exact(t, r); r.Ticks != 51 || r.Plans != 26 || r.Plan.At != 0.252 || len(r.Plan.Iterations) == 0 || !(r.Plan.Iterations[0].Step > 0) {
			t.Errorf("%+v, %+v", r, r.Plan)
		}
	})
	t.Run("another setting, recorded", func(t *testing.T) {
		for _, setting := range []string{"arm.speed=0.3", "planner.period=0.01"} {
			source := Source{Set: []string{setting}}
			l, err := Open(path, source)
			must(t, err)
			must(t, l.Close())
			again := record(t, l.Config, func(w node.Observer) {
				differs(t, replay(t, path, source, Options{Recorder: w}), "settings were changed")
			})
			exact(t, replay(t, again, Source{}, Options{}))
		}
	})
	t.Run("a setting that changes nothing", func(t *testing.T) {
		exact(t, replay(t, path, Source{Set: []string{"scenario.tolerance.position=1"}}, Options{}))
	})
	t.Run("what is missing", func(t *testing.T) {
		for because, copied := range map[string]string{
			"gaps (1)":      without(t, path, "/mpcnode/record/tick", Span{90 * ms, 150 * ms}),
			"in the middle": without(t, path, "/", Span{0, 200 * ms}),
		} {
			r := replay(t, copied, Source{}, Options{})
			if differs(t, r, because); r.FinalMode != "running" || len(r.Reasons) != 1 {
				t.Errorf("%s: %+v, %+v", because, r, r.Difference)
			}
		}
	})
	t.Run("missing plans are made up", func(t *testing.T) { // as it happens, just as lockstep timed them
		exact(t, replay(t, without(t, path, "/mpcnode/record/plan", Span{200 * ms, 220 * ms}), Source{}, Options{}))
	})
	t.Run("an edited command", func(t *testing.T) {
		edited := rewrite(t, path, func(m *rosbag.Message, at time.Duration) []string {
			if i := bytes.Index(m.Data, []byte("command.tau")); i > 0 && at == 400*ms {
				m.Data[i+len("command.tau")+4] ^= 1 // the last bit of the first torque
			}
			return []string{m.Connection.Name}
		})
		if r := replay(t, edited, Source{}, Options{}); r.Difference == nil || r.First != 0.4 || len(r.Reasons) != 0 {
			t.Errorf("%+v", r.Difference)
		}
	})
	t.Run("cut off, or damaged", func(t *testing.T) {
		data, err := os.ReadFile(path)
		must(t, err)
		cut := filepath.Join(t.TempDir(), "cut.bag")
		must(t, os.WriteFile(cut, data[:len(data)/2], 0o600))
		r := replay(t, cut, Source{}, Options{})
		if exact(t, r); r.Ticks < whole.Ticks/3 || !mentions(r.Notes, "cut off") {
			t.Errorf("%+v", r)
		}
		at := bytes.LastIndex(data, []byte("command.tau"))
		copy(data[at+len("command.tau"):], "\x5b\x7f\xff\xff\xff\xff\xff\xff\xff") // so many bytes follow
		must(t, os.WriteFile(cut, data, 0o600))
		l, err := Open(cut, Source{})
		must(t, err)
		defer l.Close()
		_, err = Run(t.Context(), l, Options{})
		if fault, ok := errors.AsType[*rosbag.FormatError](err); !ok || fault.Offset > int64(at) || fault.Offset < int64(at)-1000 {
			t.Errorf("damage at %d: %v", at, err)
		}
	})
	t.Run("another robot", func(t *testing.T) {
		if _, err := Open(path, Source{Config: "go2"}); err == nil || !strings.Contains(err.Error(), "joints are not those") {
			t.Error(err)
		}
	})
}

// The bags in testdata were made by the release that brought in their format, and must never be made again.
// Later controllers may command otherwise, so only the reading is judged.
func TestEveryFormatStillOpens(t *testing.T) {
	for name, robot := range map[string]string{"format1-arm.bag": "ur5", "format1-legged.bag": "go2"} {
		path := filepath.Join("..", "recording", "testdata", name)
		r := replay(t, path, Source{}, Options{})
		if r.Ticks != 25 || r.Plans == 0 || r.MaxDifference == nil || r.FinalMode != "running" {
			t.Errorf("%s: %+v", name, r)
		}
		// The usual topics are an independent copy of the same numbers.
		records, topics := export(t, path, Source{}), export(t, path, Source{Config: robot, Topics: map[string]string{states: states}})
		for column, title := range records[0] {
			for row := 1; row < 20; row++ { // from the end, since the first stamps repeat
				if a, b := records[len(records)-row][column], topics[len(topics)-row][column]; a != b && (b != "" || strings.Contains(title, "joint")) {
					t.Fatalf("%s: row %d has %s as %s, and the topics have %s", name, row, a, title, b)
				}
			}
		}
	}
}
