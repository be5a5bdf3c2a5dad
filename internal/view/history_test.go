package view

import (
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"mpcnode/config"
	"mpcnode/internal/node"
	"mpcnode/internal/scenario"
	"mpcnode/mpc"
	"mpcnode/spatial"
)

func (r *Run) torque(joint int) line {
	return r.wholeLine(r.charts[slices.IndexFunc(r.charts, func(c *chart) bool { return c.title == torqueTitle })].series[joint])
}

func TestThinningKeepsPeaksAndTheSecondsBeforeAnAlarm(t *testing.T) {
	const tick, spike, dip, alarm = 2 * time.Millisecond, 41_234 * time.Millisecond, 41_236 * time.Millisecond, 100 * time.Second
	c := load(t, "ur5")
	run, f := New("", c), resting(c, 0)
	for ; f.Time < 200*time.Second; f.Time += tick {
		f.Command.Torque[0] = 15 * math.Sin(f.Time.Seconds())
		switch f.Time {
		case spike:
			f.Command.Torque[0] = 150
		case dip:
			f.Command.Torque[0] = -75
		case alarm:
			f.Status = mpc.Status{Mode: mpc.Holding, Cause: "stale"}
		}
		run.AddFrame(f)
	}
	points := run.torque(0).points
	if !slices.Contains(points, point{41_234, 100}) || !slices.Contains(points, point{41_236, -50}) {
		t.Error("a peak of one tick was lost")
	}
	for at := millis(95_100); at < 101_000; at += 2 {
		if _, found := slices.BinarySearchFunc(points, at, func(p point, at millis) int { return int(p.at) - int(at) }); !found {
			t.Fatalf("the tick at %d ms, near the alarm, was lost", at)
		}
	}
	if len(points) > 15_000 {
		t.Errorf("%d points are kept of 100,000", len(points))
	}
	if v := run.summary().Verdict; v.Good || v.Summary != "At 100.00 s, holding: stale." {
		t.Errorf("the verdict is %+v", v)
	}
}

func TestOnlyAStopThatNobodyAskedForIsAnAlarm(t *testing.T) {
	c := load(t, "ur5-reach")
	for ordinary, disturb := range map[bool]func(*mpc.Input){
		true:  func(in *mpc.Input) { in.Request = mpc.Stop },
		false: func(in *mpc.Input) { in.Refusal = "protective stop" },
	} {
		run, ticks := New("", c), 0
		_, err := scenario.Run(t.Context(), c, scenario.Options{Duration: 100 * time.Millisecond, Observers: []node.Observer{observer{run}}, Steer: func(in *mpc.Input) bool {
			if ticks++; ticks > 20 {
				disturb(in)
			}
			return false
		}})
		must(t, err)
		run.Conclude(Verdict{Figures: []Figure{{"given", "1"}}})
		if v := run.summary().Verdict; v.Good != ordinary || v.Figures[1].Name != "given" || run.journal.status.Mode.Active() {
			t.Errorf("ordinary is %v, and the verdict %+v", ordinary, v)
		}
	}
}

// noisyHour returns the run that is hardest to keep small: all is noise, and there are many alarms. Between
// those, it has a frame and a plan at every stride.
func noisyHour(c *config.Config, stride time.Duration) *Run {
	run, f, random := New("noise", c), resting(c, 0), rand.New(rand.NewPCG(1, 2))
	noise := func(x []float64, size float64) {
		for i := range x {
			x[i] = size * (2*random.Float64() - 1)
		}
	}
	n, policy := len(c.Model.Joints), &mpc.Policy{Length: 20, Iterations: 1}
	f.Goal = new(spatial.Translation(spatial.Vec3{1, 1, 1}))
	for f.Time < time.Hour {
		for _, x := range [][]float64{f.State.Position[:n], f.State.Velocity[:n], f.Command.Torque[:n], f.State.Base.Velocity[:], f.State.Base.Position[:]} {
			noise(x, 30)
		}
		for k := range policy.Length {
			s := &policy.Segments[k]
			s.End, s.Base, s.Attitude, s.Position = f.Time+time.Second, f.State.Base.Position, f.State.Base.Orientation, f.State.Position
			noise(s.Forces[k%4][:], 100)
		}
		run.AddFrame(f)
		run.AddPlan(&Plan{Time: f.Time, Policy: policy, Took: time.Duration(random.IntN(5e6))})
		phase := f.Time % (10 * time.Minute)
		if phase == 6*time.Second {
			for range 100 {
				run.AddEvent(Event{Time: f.Time, Text: strings.Repeat("<", 1000), Alarm: true})
			}
		}
		if phase < 8*time.Second || f.Time >= time.Hour-8*time.Second {
			f.Time += 2 * time.Millisecond
		} else {
			f.Time += stride
		}
	}
	return run
}

func snake(t testing.TB, joints int) *config.Config {
	urdf := `<robot name="snake"><link name="0"/>`
	for j := 1; j <= joints; j++ {
		urdf += fmt.Sprintf(`<link name="%[1]d"><inertial><mass value="1"/><inertia ixx="1" iyy="1" izz="1" ixy="0" ixz="0" iyz="0"/></inertial></link>
			<joint name="j%[1]d" type="revolute"><parent link="%[2]d"/><child link="%[1]d"/><origin xyz="0.1 0 0.1"/><axis xyz="%[3]d 1 0"/>
			<limit lower="-3" upper="3" effort="5000" velocity="30"/></joint>`, j, j-1, j%2)
	}
	return load(t, write(t, "snake.urdf", urdf+"</robot>"))
}

func TestReportOfAnHourIsSmall(t *testing.T) {
	configs, stride := []*config.Config{load(t, "go2")}, 200*time.Millisecond
	if os.Getenv("MPCNODE_TEST_LONG") != "" {
		configs, stride = append(configs, snake(t, 16), snake(t, 64)), 10*time.Millisecond
	}
	for _, c := range configs {
		run := noisyHour(c, stride)
		var m runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&m)
		size := len(report(t, run))
		t.Logf("%d joints: %.1f MB of report, %.1f MB of heap", len(c.Model.Joints), float64(size)/1e6, float64(m.HeapAlloc)/1e6)
		if size > 20e6 || m.HeapAlloc > 60e6 {
			t.Error("want at most 20 and 60")
		}
	}
}

func TestOddFramesStillMakeAReport(t *testing.T) {
	const epoch = 1_700_000_000 * time.Second
	for _, name := range []string{"ur5", "go2"} {
		c := load(t, name)
		run := New(name, c)
		if page := report(t, run); !strings.HasPrefix(page, Signature) || !strings.Contains(page, "No state") {
			t.Errorf("%s: the report of no frames does not say so", name)
		}
		run.AddFrame(&Frame{Time: epoch})
		for i, x := range []float64{1, math.NaN(), math.Inf(-1), 1e300, 1e-300} {
			f := resting(c, epoch+time.Duration(i+1)*time.Second)
			f.State.Position[0], f.State.Base.Position[0], f.State.Base.Orientation[0], f.Command.Torque[0] = x, x, x, x
			run.AddFrame(f)
			run.AddPlan(&Plan{Time: f.Time, Policy: &mpc.Policy{Length: 3, Iterations: 1, Residuals: mpc.Residuals{Violation: x}}})
			run.AddPlan(&Plan{Time: f.Time})
		}
		run.AddFrame(resting(c, time.Second))
		run.AddFrame(resting(c, 2*time.Second))
		page := report(t, run)
		if strings.Contains(page, "NaN") || !strings.Contains(page, `data-from="0" data-to="6000"`) || !strings.Contains(page, "the clock jumped back") {
			t.Errorf("%s: the report has a NaN, the wrong span, or no word of the clock", name)
		}
	}
}

func TestReportPassesOnAWriteError(t *testing.T) {
	reader, writer := io.Pipe()
	reader.Close()
	if err := New("", load(t, "ur5")).WriteReport(writer); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v", err)
	}
}

func BenchmarkAddFrame(b *testing.B) {
	c := load(b, "go2")
	run, f := New("", c), resting(c, 0)
	b.ReportAllocs()
	for b.Loop() {
		f.Time += 2 * time.Millisecond
		run.AddFrame(f)
	}
}

func BenchmarkLivePanels(b *testing.B) {
	c := load(b, "go2-trot")
	cast := broadcast{run: simulate(b, "", c, 6*time.Second)}
	b.ReportAllocs()
	for b.Loop() {
		cast.out.Reset()
		must(b, cast.addPanels(false))
	}
}
