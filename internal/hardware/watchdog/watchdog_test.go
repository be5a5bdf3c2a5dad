package watchdog

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"
)

const asWatchdog = "MPCNODE_TEST_WATCHDOG"

type printer struct{}

func (printer) Listening() bool                     { return true }
func (printer) Halt(_ context.Context, cause Cause) { fmt.Println(cause) }

func TestMain(m *testing.M) {
	if os.Getenv(asWatchdog) == "" {
		m.Run()
	} else if err := Watch(printer{}, 20*time.Millisecond); err != nil {
		fmt.Println(err)
	}
}

func await(t *testing.T, l *Process, want State) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); l.State() != want; time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("the watchdog is never %c", want)
		}
	}
}

func TestTheWatchdogHaltsOnlyARobotThatWasLeftMoving(t *testing.T) {
	for name, c := range map[string]struct {
		act  func(*Process)
		want []Cause
	}{
		"never commanded": {func(*Process) { time.Sleep(50 * time.Millisecond) }, nil},
		"put to rest":     {func(l *Process) { l.Beat(false); l.Rest(); time.Sleep(50 * time.Millisecond) }, nil},
		"let go":          {func(l *Process) { l.Yield(); await(t, l, Halting) }, []Cause{Yielded}},
		"dropped":         {func(l *Process) { l.Beat(true) }, []Cause{Ended}},
		"stale beats":     {func(l *Process) { l.Beat(false); await(t, l, Halting); l.Beat(false) }, []Cause{Silent}},
		"started again":   {func(l *Process) { l.Beat(false); await(t, l, Halting); l.Rest(); l.Beat(true) }, []Cause{Silent, Ended}},
	} {
		var got, want strings.Builder
		command := exec.Command(os.Args[0])
		command.Env, command.Stdout = []string{asWatchdog + "=1"}, &got
		l, err := Start(command)
		if err != nil {
			t.Fatal(err)
		}
		await(t, l, Ready)
		c.act(l)
		for _, cause := range c.want {
			fmt.Fprintln(&want, cause)
		}
		if !l.Close(time.Minute) || got.String() != want.String() {
			t.Errorf("%s: halted for %q, want %q", name, &got, &want)
		}
	}
}

func TestTheControllerLearnsOfItsWatchdogsEnd(t *testing.T) {
	l, err := Start(exec.Command("true"))
	if err != nil {
		t.Fatal(err)
	}
	defer l.Close(time.Minute)
	if await(t, l, Gone); l.Beat(false) {
		t.Error("a beat is heard")
	}
}
