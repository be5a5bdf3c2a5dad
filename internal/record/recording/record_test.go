package recording

import (
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/rs/zerolog"

	"mpcnode/config"
	"mpcnode/estimator"
	"mpcnode/internal/node"
	"mpcnode/internal/record/paths"
	"mpcnode/internal/record/rosbag"
	"mpcnode/internal/transport/ros1/msg"
	"mpcnode/mpc"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// fill gives every field under v a value that is not zero.
func fill(v reflect.Value, random *rand.Rand) {
	switch v.Kind() {
	case reflect.Bool:
		v.SetBool(true)
	case reflect.Int:
		v.SetInt(1 + random.Int64N(2)) // it may be a constant
	case reflect.Int64:
		v.SetInt(int64(random.Uint64()) >> random.IntN(56))
	case reflect.Uint64:
		v.SetUint(random.Uint64())
	case reflect.Float64:
		v.SetFloat(random.NormFloat64())
	case reflect.String:
		v.SetString("é")
	case reflect.Interface:
		v.Set(reflect.ValueOf(new(paths.Circle)))
		fill(v.Elem().Elem(), random)
	case reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		fill(v.Elem(), random)
	case reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), estimator.MaxJoints, estimator.MaxJoints))
		fallthrough
	case reflect.Array:
		for i := range v.Len() {
			fill(v.Index(i), random)
		}
	case reflect.Struct:
		for _, field := range v.Fields() {
			if field.CanSet() { // a driver can give no other
				fill(field, random)
			}
		}
	default:
		panic("teach fill about " + v.Type().String())
	}
}

func filled[T any](seed uint64) *T {
	v := new(T)
	fill(reflect.ValueOf(v).Elem(), rand.New(rand.NewPCG(seed, 0)))
	return v
}

func serialise(joints int, layout func(*fields)) []byte {
	f := newFields(joints, 0)
	f.begin()
	layout(f)
	return msg.Append(nil, f.end())
}

func readTick(joints int, message []byte) (*node.Tick, error) {
	return new(tickStorage).read(newFields(joints, 0), message)
}

// A field that is added to mpc.Input, or to anything in it, fails this test until fields.input moves it.
func TestEveryInputIsRecorded(t *testing.T) {
	for seed := range uint64(20) {
		want := filled[node.Tick](seed)
		got, err := readTick(estimator.MaxJoints, serialise(estimator.MaxJoints, func(f *fields) { f.tick(want) }))
		must(t, err)
		if got.State, got.Policy = want.State, want.Policy; !reflect.DeepEqual(want, got) { // neither is an input
			t.Fatal(cmp.Diff(want, got))
		}
	}
}

func TestEveryDecisionOfAPlanIsRecorded(t *testing.T) {
	want := filled[node.Plan](1)
	got, err := new(planStorage).read(newFields(6, 0), serialise(6, func(f *fields) { f.plan(want, new(true)) }))
	must(t, err)
	if a, b := got.Policy, want.Policy; a.Length != b.Length || a.Residuals != b.Residuals || a.Segments[0].Forces != b.Segments[0].Forces {
		t.Error("the policy has changed")
	}
	if got.Policy = want.Policy; *got != *want {
		t.Error(cmp.Diff(want, got))
	}
}

func TestNumbersKeepTheirBits(t *testing.T) {
	for _, bits := range []uint64{1 << 63, 1, 0x7ff8000000000123, 0xfff0000000000000} {
		tick := node.Tick{Time: math.MinInt64, Input: &mpc.Input{HasMeasurement: true, Slowdown: math.Float64frombits(bits), Request: 77}}
		tick.Input.Measurement.Position[0] = tick.Input.Slowdown
		got, err := readTick(1, serialise(1, func(f *fields) { f.tick(&tick) }))
		must(t, err)
		if in := got.Input; math.Float64bits(in.Slowdown) != bits || math.Float64bits(in.Measurement.Position[0]) != bits || got.Time != tick.Time || in.Request != 77 {
			t.Errorf("%x came back as %v and %v", bits, in.Slowdown, in.Measurement.Position[0])
		}
	}
}

// The items are from the examples in RFC 8949.
func TestFieldsOfLaterReleasesArePassedOver(t *testing.T) {
	got, err := readTick(1, serialise(1, func(f *fields) {
		for i, value := range []string{"\x83\x01\x82\x02\x03\x82\x04\x05", "\xa2\x61\x61\x01\x61\x62\x82\x02\x03", "\xf9\x3e\x00", "\xc1\x1a\x51\x4b\x67\xb0"} {
			f.key(fmt.Sprint("new", i))
			f.body = append(f.body, value...)
		}
		f.body = append(f.body, "\x64time\x39\x03\xe7\x64tick\x1b\x00\x00\x00\xe8\xd4\xa5\x10\x00\x68slowdown\xfb\x3f\xf1\x99\x99\x99\x99\x99\x9a"...)
	}))
	if must(t, err); got.Time != -1000 || got.Number != 1e12 || got.Input.Slowdown != 1.1 || got.Command != nil {
		t.Errorf("read %+v", got)
	}
}

func TestALaterFormatIsRefusedByName(t *testing.T) {
	path := filepath.Join(t.TempDir(), "later.bag")
	w, err := rosbag.Create(path)
	must(t, err)
	must(t, w.WriteBytes(headerTopic, 1, serialise(0, func(f *fields) { f.header(&Header{Format: Format + 1, Program: "mpcnode v9"}) })))
	must(t, w.Close())
	bag, err := rosbag.Open(path)
	must(t, err)
	defer bag.Close()
	if _, err := NewReader(bag); err == nil || !strings.Contains(err.Error(), "mpcnode v9") {
		t.Errorf("error %v", err)
	}
}

func FuzzRecord(f *testing.F) {
	tick := filled[node.Tick](1)
	tick.Input.Goal.Trajectory.Points = tick.Input.Goal.Trajectory.Points[:2]
	f.Add(serialise(2, func(f *fields) { f.tick(tick) }))
	f.Add(serialise(2, func(f *fields) { f.plan(filled[node.Plan](1), new(true)) }))
	f.Fuzz(func(t *testing.T, message []byte) {
		_, _ = new(planStorage).read(newFields(2, 0), message)
		if tick, err := readTick(2, message); err == nil {
			_ = tick.Status.Mode.String() + tick.Input.Gait.String() + tick.Steering.Gait.String()
			if _, err := readTick(2, serialise(2, func(f *fields) { f.tick(tick) })); err != nil {
				t.Errorf("what was read cannot be written: %v", err)
			}
		}
	})
}

// busy returns the largest tick and plan that a robot usually has.
func busy(t testing.TB, name string) (*config.Config, *node.Tick, *node.Plan) {
	c, err := config.Load(name)
	must(t, err)
	tick, plan := filled[node.Tick](1), filled[node.Plan](1)
	tick.Number, tick.Time, tick.Applied, tick.Status = 0, 0, nil, mpc.Status{Mode: mpc.Running, Cause: "state and plan are fresh"}
	*tick.Input = mpc.Input{Measurement: tick.Input.Measurement, HasMeasurement: true, HasTwist: c.Model.Floating, Twist: tick.Input.Twist}
	if plan.Policy.Length = c.Planner.Nodes; !c.Model.Floating {
		tick.Input.Measurement.HasIMU, tick.Input.Measurement.HasFootForces, tick.Steering = false, false, mpc.Steering{}
		tick.State.Base, plan.Policy.Segments[0] = estimator.Base{}, mpc.Segment{}
	}
	return c, tick, plan
}

// play tells an observer of so long a run.
func play(w interface {
	node.Observer
	node.Checkpointer
}, c *config.Config, tick *node.Tick, plan *node.Plan, length time.Duration) {
	for range length / c.Sim.Period {
		tick.Number, tick.Time = tick.Number+1, tick.Time+c.Sim.Period
		w.Pace()
		if w.Tick(tick); tick.Time%c.Planner.Period < c.Sim.Period {
			plan.Tick, plan.Time = tick.Number, tick.Time
			w.Plan(plan)
			w.Planned(plan)
		}
	}
}

func TestRecordingMakesNoGarbage(t *testing.T) {
	c, tick, plan := busy(t, "go2")
	tick.Input.Goal, tick.Input.HasGoal = *filled[mpc.Goal](1), true
	r, err := Record(filepath.Join(t.TempDir(), "run.bag"), c, "test", func(err error) { t.Error(err) })
	must(t, err)
	commander, planner, err := node.NewController(c, nil)
	must(t, err)
	r.Meet(commander, planner)
	commander.Tick(0, &mpc.Input{Request: mpc.Start, Goal: mpc.Goal{Pose: tick.Aim, Path: new(paths.Circle), Trajectory: tick.Input.Goal.Trajectory}, HasGoal: true}, tick.Policy, new(mpc.Command))
	// The count is the whole process's, so it has the writer's too, and now and then the runtime's for a new thread.
	least := 1.0
	for try := 0; try < 10 && least > 0; try++ {
		least = testing.AllocsPerRun(1, func() {
			tick.Number++ // a gap calls for a checkpoint
			play(r, c, tick, plan, time.Second)
		})
	}
	if least != 0 || r.checkpointer.answered.Load() == 0 {
		t.Errorf("still %v allocations in a second, or no checkpoint", least)
	}
	must(t, r.Close())
}

func TestNoFileIsOverwrittenOrLeftEmpty(t *testing.T) {
	c, _, _ := busy(t, "ur5")
	path := filepath.Join(t.TempDir(), "run.bag")
	r, err := Record(path, c, "test", nil)
	must(t, err)
	if _, err := Record(path, c, "test", nil); !errors.Is(err, os.ErrExist) {
		t.Errorf("a second recording: %v", err)
	}
	must(t, r.Close())
	if _, err := os.Stat(path); err == nil {
		t.Error("a run that never began has left a file")
	}
}

// savedTicks returns the times of the ticks in the one bag of a folder.
func savedTicks(t *testing.T, folder string) (times []time.Duration) {
	files, _ := filepath.Glob(filepath.Join(folder, "stop-*.bag"))
	if len(files) != 1 {
		t.Fatalf("saved %q", files)
	}
	bag, err := rosbag.Open(files[0])
	must(t, err)
	defer bag.Close()
	r, err := NewReader(bag)
	must(t, err)
	for tick, err := r.Tick(); !errors.Is(err, io.EOF); tick, err = r.Tick() {
		must(t, err)
		times = append(times, tick.Time)
	}
	if r.Goal == nil {
		t.Error("the standing goal is not kept")
	}
	return times
}

func TestRingsHoldTheirSpan(t *testing.T) {
	for _, name := range []string{"ur5", "go2"} {
		c, tick, plan := busy(t, name)
		folder := t.TempDir()
		flight, err := Keep(c, FlightOptions{Folder: folder, Simulated: true})
		must(t, err)
		tick.Input.HasGoal = true
		play(flight, c, tick, plan, c.Sim.Period)
		tick.Input.HasGoal = false
		play(flight, c, tick, plan, 50*time.Second)
		stop := tick.Time + c.Sim.Period
		tick.Status.Mode = mpc.Holding
		play(flight, c, tick, plan, 5*time.Second)
		must(t, flight.Close())
		times := savedTicks(t, folder)
		if first, last := slices.Min(times), slices.Max(times); first != stop+aftermath-keptSpan || last != stop+aftermath || len(times) != int((last-first)/c.Sim.Period)+1 {
			t.Errorf("%s: %d ticks from %v to %v, for a stop at %v", name, len(times), first, last, stop)
		}
	}
}

func TestARealStopIsSavedWhileTheNodeRuns(t *testing.T) {
	c, tick, plan := busy(t, "ur5")
	folder, saved := t.TempDir(), make(chan string, 2)
	log := zerolog.New(io.Discard).Hook(zerolog.HookFunc(func(_ *zerolog.Event, _ zerolog.Level, line string) { saved <- line }))
	flight, err := Keep(c, FlightOptions{Folder: folder, Log: log})
	must(t, err)
	tick.Input.HasGoal = true
	play(flight, c, tick, plan, 10*c.Sim.Period)
	tick.Status.Mode = mpc.EmergencyStop
	play(flight, c, tick, plan, c.Sim.Period)
	select {
	case line := <-saved:
		if times := savedTicks(t, folder); len(times) < 11 {
			t.Errorf("%s: %d ticks", line, len(times))
		}
	case <-time.After(time.Minute):
		t.Error("nothing was saved")
	}
	if must(t, flight.Close()); len(saved) > 0 {
		t.Error("the stop was saved twice")
	}
}

func TestWhatIsASafetyStop(t *testing.T) {
	for _, c := range []struct {
		from, to mpc.Mode
		request  mpc.Request
		want     bool
	}{
		{mpc.Running, mpc.Holding, mpc.NoRequest, true},
		{mpc.Running, mpc.Idle, mpc.NoRequest, true},
		{mpc.Holding, mpc.Stopped, mpc.NoRequest, true},
		{mpc.Stopped, mpc.EmergencyStop, mpc.StopAndLatch, true},
		{mpc.Running, mpc.Stopped, mpc.Stop, false},
		{mpc.Starting, mpc.Running, mpc.NoRequest, false},
		{mpc.Idle, mpc.EmergencyStop, mpc.StopAndLatch, false},
		{mpc.EmergencyStop, mpc.Stopped, mpc.Reset, false},
	} {
		if got := safetyStop(c.from, &node.Tick{Status: mpc.Status{Mode: c.to}, Input: &mpc.Input{Request: c.request}}); got != c.want {
			t.Errorf("%+v", c)
		}
	}
}

// BenchmarkTick is what recording costs the command loop.
func BenchmarkTick(b *testing.B) {
	c, tick, _ := busy(b, "go2")
	flight, err := Keep(c, FlightOptions{Simulated: true})
	must(b, err)
	defer flight.Close()
	for b.Loop() {
		tick.Time += c.Sim.Period
		flight.Pace()
		flight.Tick(tick)
	}
}
