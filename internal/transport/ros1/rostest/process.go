package rostest

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"mpcnode/internal/testenv"
)

// Process is a program that runs against a test's master.
type Process struct {
	t      testing.TB
	cmd    *exec.Cmd
	output output
	done   chan struct{}
}

// Run runs a program as [Master.Launch] does, fails the test unless it succeeds, and returns its output.
func (m *Master) Run(program string, args ...string) string {
	m.t.Helper()
	p := m.Launch(program, args...)
	if status := p.Wait(); status != 0 {
		m.t.Fatalf("%s: exit status %d\n%s", p.cmd, status, p.Output())
	}
	return p.Output()
}

// Launch starts a program, given by its path, or a tool such as "rostopic" from Debian's python3-<tool>.
func (m *Master) Launch(program string, args ...string) *Process {
	m.t.Helper()
	if filepath.Base(program) == program {
		program = testenv.Program(m.t, program, "python3-"+program)
	}
	p := m.launch(program, args...)
	m.t.Cleanup(p.Kill)
	return p
}

// Python starts Debian's Python, with rospy: pass a script's path, or "-c" and its text, then its arguments.
func (m *Master) Python(args ...string) *Process {
	m.t.Helper()
	return m.Launch(testenv.Python(m.t, "rospy", "python3-rospy"), args...)
}

func (m *Master) launch(path string, args ...string) *Process {
	m.t.Helper()
	p := &Process{t: m.t, cmd: exec.Command(path, args...), done: make(chan struct{})}
	p.cmd.Env = m.Env()
	p.cmd.Stdout, p.cmd.Stderr = &p.output, &p.output
	p.cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true} // so that Kill reaches its children
	dieWithParent(p.cmd.SysProcAttr)
	p.cmd.WaitDelay = time.Second
	started := make(chan error)
	go func() {
		defer close(p.done)
		runtime.LockOSThread() // to the kernel the parent is this thread, which must outlive the process
		defer runtime.UnlockOSThread()
		started <- p.cmd.Start()
		_ = p.cmd.Wait() // the status is read from ProcessState
	}()
	if err := <-started; err != nil {
		m.t.Fatal(err)
	}
	return p
}

// Output returns what the process has written so far, to standard output and error together.
func (p *Process) Output() string {
	p.output.mu.Lock()
	defer p.output.mu.Unlock()
	return p.output.text.String()
}

// Expect waits until the output holds some text, and fails the test if the process ends without it.
func (p *Process) Expect(text string) {
	p.t.Helper()
	p.await("the text "+text, func() bool { return strings.Contains(p.Output(), text) })
}

func (p *Process) await(what string, holds func() bool) {
	p.t.Helper()
	poll(func() bool { return p.ended() || holds() })
	if !holds() {
		p.t.Fatalf("%s: gave up waiting for %s; its output:\n%s", p.cmd, what, p.Output())
	}
}

// Wait waits for the process to end, and returns its exit status: −1 if a signal ended it.
func (p *Process) Wait() int {
	p.t.Helper()
	p.await("its end", p.ended)
	return p.cmd.ProcessState.ExitCode()
}

// Signal sends a signal to the process, if it still runs.
func (p *Process) Signal(s syscall.Signal) { _ = p.cmd.Process.Signal(s) }

// Kill ends the process and its children at once.
func (p *Process) Kill() {
	if !p.ended() {
		_ = syscall.Kill(-p.cmd.Process.Pid, syscall.SIGKILL) // it may have ended just now
		<-p.done
	}
}

func (p *Process) ended() bool {
	select {
	case <-p.done:
		return true
	default:
		return false
	}
}

type output struct {
	mu   sync.Mutex
	text strings.Builder
}

func (o *output) Write(b []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.Write(b)
}

// ID returns the process id.
func (p *Process) ID() int { return p.cmd.Process.Pid }

// Children returns the ids of the processes that this one has started, while it runs. It needs Linux.
func (p *Process) Children() (pids []int) {
	if p.ended() {
		return nil
	}
	lists, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/children", p.cmd.Process.Pid)) // the pattern is sound
	for _, list := range lists {
		text, _ := os.ReadFile(list) // a thread may have ended
		for field := range strings.FieldsSeq(string(text)) {
			if pid, err := strconv.Atoi(field); err == nil {
				pids = append(pids, pid)
			}
		}
	}
	return pids
}
