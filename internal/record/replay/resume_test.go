package replay

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
	"time"

	"mpcnode/config"
	"mpcnode/internal/node"
	"mpcnode/internal/record/recording"
	"mpcnode/internal/record/rosbag"
	"mpcnode/internal/scenario"
)

// sieve keeps some ticks from a recorder, which then takes a checkpoint at the next.
type sieve struct {
	node.Observer
	node.Checkpointer
	drops func(*node.Tick) bool
}

func sift(w node.Observer, drops func(*node.Tick) bool) node.Observer {
	return sieve{w, w.(node.Checkpointer), drops}
}

func (s sieve) Tick(t *node.Tick) {
	if !s.drops(t) {
		s.Observer.Tick(t)
	}
}

// often drops the start, and then so many ticks that a state which is not restored cannot go unnoticed.
func often(t *node.Tick) bool { return t.Number < 10 || t.Number%43 < 12 }

func sifted(t *testing.T, c *config.Config, o scenario.Options, drops func(*node.Tick) bool) string {
	t.Helper()
	return record(t, c, func(w node.Observer) {
		o.Observers = []node.Observer{sift(w, drops)}
		_, err := scenario.Run(t.Context(), c, o)
		must(t, err)
	})
}

func TestAStopReplaysFromItsCheckpoint(t *testing.T) {
	runs := map[string]string{"ur5-circle": "planner={nodes: 5, period: 0.016}"}
	if os.Getenv("MPCNODE_TEST_LONG") != "" {
		runs["go2-trot"] = "scenario.steps=[{do: move, duration: 50, gait: trot, velocity: [0.5, 0, 0.5]}]"
	}
	for name, setting := range runs {
		c, folder := load(t, name, setting, "scenario.faults=[{kind: emergency_stop, at: 38.3}]"), t.TempDir()
		flight, err := recording.Keep(c, recording.FlightOptions{Folder: folder, Program: program, Simulated: true})
		must(t, err)
		_, err = scenario.Run(t.Context(), c, scenario.Options{Duration: 40 * time.Second, Observers: []node.Observer{flight}})
		must(t, errors.Join(err, flight.Close()))
		files, _ := filepath.Glob(filepath.Join(folder, "*.bag"))
		if len(files) != 1 {
			t.Fatalf("%s: saved %q", name, files)
		}
		whole := replay(t, files[0], Source{}, Options{})
		if exact(t, whole); whole.Duration < 31 || whole.Duration > 37 || whole.FinalMode != "emergency_stop" {
			t.Errorf("%s: %+v", name, whole)
		}
		span := replay(t, files[0], Source{}, Options{Span: Span{21 * time.Second, 22 * time.Second}})
		if exact(t, span); span.Ticks != 501 || len(span.Gaps) > 0 || !mentions(span.Notes, "checkpoint at 20.000 s") {
			t.Errorf("%s: %+v", name, span)
		}
	}
}

func TestASpanWithoutACheckpointRunsFromTheStart(t *testing.T) {
	c := load(t, "ur5-circle", "planner={nodes: 5, period: 0.016}")
	path := record(t, c, func(w node.Observer) {
		_, err := scenario.Run(t.Context(), c, scenario.Options{Duration: 5400 * ms, Observers: []node.Observer{struct{ node.Observer }{w}}})
		must(t, err)
	})
	r := replay(t, path, Source{}, Options{Span: Span{From: 5300 * ms}})
	if exact(t, r); r.Ticks != 50 || len(r.Notes) > 0 {
		t.Errorf("%+v", r)
	}
}

func TestQuestionsToACheckpoint(t *testing.T) {
	c := load(t, "go2-trot")
	path := sifted(t, c, scenario.Options{Duration: 900 * ms}, func(t *node.Tick) bool { return t.Time < 800*ms })
	exact(t, replay(t, path, Source{}, Options{}))

	t.Run("other settings win, and their replay is exact in turn", func(t *testing.T) {
		for _, setting := range []string{"legged.feedback=20", "legged.torque=0.45", "command.delay=0.008", "command.torque_ramp=0.03", "planner.period=0.01"} {
			source := Source{Set: []string{setting}}
			again := record(t, load(t, "go2-trot", setting), func(w node.Observer) {
				r := replay(t, path, source, Options{Recorder: w})
				if differs(t, r, "settings were changed"); len(r.Reasons) != 1 || r.Running != 1 {
					t.Errorf("%s: %+v, %+v", setting, r, r.Difference)
				}
			})
			exact(t, replay(t, again, Source{}, Options{}))
		}
		exact(t, replay(t, path, Source{Set: []string{"scenario.tolerance.position=1"}}, Options{}))
	})
	t.Run("another layout starts cold", func(t *testing.T) {
		r := replay(t, path, Source{Set: []string{"planner.nodes=19"}}, Options{})
		if differs(t, r, "checkpoints do not fit"); !mentions(r.Reasons, "in the middle") || r.FinalMode != "running" {
			t.Errorf("%+v, %+v", r, r.Difference)
		}
	})
	data, err := os.ReadFile(path)
	must(t, err)
	// spoilt replays a copy in which a function has changed a checkpoint, and returns where that is.
	spoilt := func(reader, field string, spoil func(checkpoint []byte)) (*Result, int64, error) {
		copied, at := bytes.Clone(data), bytes.Index(data, []byte(field))+len(field)
		size, from := int(binary.BigEndian.Uint16(copied[at+1:])), at+3
		if copied[at] == 0x5a { // the CBOR head of a longer one
			size, from = int(binary.BigEndian.Uint32(copied[at+1:])), at+5
		}
		spoil(copied[from:][:size])
		name := filepath.Join(t.TempDir(), "spoilt.bag")
		must(t, os.WriteFile(name, copied, 0o600))
		l, err := Open(name, Source{})
		must(t, err)
		defer l.Close()
		r, err := Run(t.Context(), l, Options{Span: Span{To: 30 * ms}, Program: reader})
		return r, int64(at), err
	}
	fields := []string{"checkpoint.commander", "checkpoint.policy", "checkpoint.planner"}
	t.Run("damage", func(t *testing.T) {
		for _, field := range fields {
			_, at, err := spoilt(program, field, func(b []byte) { b[len(b)/2] ^= 1 })
			if fault, ok := errors.AsType[*rosbag.FormatError](err); !ok || fault.Offset > at || fault.Offset < at-300e3 {
				t.Errorf("damage to %s at %d: %v", field, at, err)
			}
		}
	})
	t.Run("another build starts cold if it cannot use one", func(t *testing.T) {
		for _, field := range fields {
			r, _, err := spoilt("a later release", field, func(b []byte) { clear(b[:len(b)/2]) })
			must(t, err)
			if differs(t, r, "checkpoints do not fit"); !mentions(r.Reasons, "a later release") || r.FinalMode != "running" {
				t.Errorf("%s: %+v, %+v", field, r, r.Difference)
			}
		}
	})
	t.Run("forgery gives a result or an error", func(t *testing.T) {
		random, tries := rand.New(rand.NewPCG(1, 0)), 9
		if os.Getenv("MPCNODE_TEST_LONG") != "" {
			tries = 600
		}
		for try := range tries {
			_, _, err := spoilt(program, fields[try%len(fields)], func(b []byte) {
				body := b[:len(b)-4]
				for range 4 {
					body[random.IntN(len(body))] = byte(random.Uint32())
				}
				binary.LittleEndian.PutUint32(b[len(body):], crc32.Checksum(body, crc32.MakeTable(crc32.Castagnoli)))
			})
			if _, located := errors.AsType[*rosbag.FormatError](err); err != nil && !located {
				t.Errorf("try %d: %v", try, err)
			}
		}
	})
}
