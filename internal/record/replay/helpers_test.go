package replay

import (
	"errors"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"mpcnode/config"
	"mpcnode/internal/node"
	"mpcnode/internal/record/recording"
	"mpcnode/internal/record/rosbag"
	"mpcnode/internal/scenario"
	"mpcnode/mpc"
)

const program = "test"

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func load(t *testing.T, name string, set ...string) *config.Config {
	t.Helper()
	c, err := config.Load(name, set...)
	must(t, err)
	return c
}

// record returns the path of what a run told its observer.
func record(t *testing.T, c *config.Config, run func(node.Observer)) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "run.bag")
	r, err := recording.Record(path, c, program, func(err error) { t.Error(err) })
	must(t, err)
	run(r)
	must(t, r.Close())
	return path
}

func simulate(t *testing.T, c *config.Config, o scenario.Options) string {
	t.Helper()
	return record(t, c, func(w node.Observer) {
		o.Observers = []node.Observer{w}
		_, err := scenario.Run(t.Context(), c, o)
		must(t, err)
	})
}

// reach records an arm that is given a goal, and goes there.
func reach(t *testing.T) string {
	return simulate(t, load(t, "ur5-reach", "scenario.steps=[{do: reach_random, duration: 1}]"), scenario.Options{Duration: 600 * ms})
}

func replay(t *testing.T, path string, s Source, o Options) *Result {
	t.Helper()
	l, err := Open(path, s)
	must(t, err)
	defer l.Close()
	if o.Program == "" {
		o.Program = program
	}
	r, err := Run(t.Context(), l, o)
	must(t, err)
	return r
}

func exact(t *testing.T, r *Result) {
	t.Helper()
	if r.MaxDifference == nil || *r.MaxDifference != 0 || r.Plans == 0 || r.Running == 0 {
		t.Fatalf("not exact: %+v, %+v", r, r.Difference)
	}
}

func differs(t *testing.T, r *Result, because string) {
	t.Helper()
	if r.Difference == nil || !mentions(r.Reasons, because) {
		t.Fatalf("want a difference because %q: %+v, %+v", because, r, r.Difference)
	}
}

func mentions(lines []string, text string) bool {
	return slices.ContainsFunc(lines, func(line string) bool { return strings.Contains(line, text) })
}

// rewrite copies a bag. The function returns the topics for a message, and may change its data.
func rewrite(t *testing.T, path string, topics func(m *rosbag.Message, at time.Duration) []string) string {
	t.Helper()
	bag, err := rosbag.Open(path)
	must(t, err)
	defer bag.Close()
	path = filepath.Join(t.TempDir(), "copy.bag")
	w, err := rosbag.Create(path)
	must(t, err)
	r := bag.Read(rosbag.Query{Order: rosbag.AsWritten})
	for m, err := r.Next(); !errors.Is(err, io.EOF); m, err = r.Next() {
		must(t, err)
		for _, name := range topics(m, time.Duration(m.Time)) {
			must(t, w.WriteBytes(rosbag.Topic{Name: name, Type: m.Connection.Type}, m.Time, m.Data))
		}
	}
	must(t, w.Close())
	return path
}

// without copies a bag, less what the topics with a prefix had in a span.
func without(t *testing.T, path, prefix string, span Span) string {
	return rewrite(t, path, func(m *rosbag.Message, at time.Duration) []string {
		name := m.Connection.Name
		if kept := strings.HasSuffix(name, "/header") || strings.HasSuffix(name, "/goal"); !kept && strings.HasPrefix(name, prefix) && span.From <= at && at < span.To {
			return nil
		}
		return []string{name}
	})
}

// script is an arm that goes where it is told, while a function disturbs its inputs.
type script struct {
	disturb func(tick int, in *mpc.Input) (now time.Duration, more bool)
	tick    int
	command mpc.Command
}

func (s *script) Next(in *mpc.Input) (now time.Duration, more bool) {
	in.Measurement.Position, in.HasMeasurement, in.Refusal = s.command.Position, true, ""
	s.tick++
	return s.disturb(s.tick, in)
}

func (s *script) Send(_ time.Duration, c *mpc.Command) { s.command = *c }
