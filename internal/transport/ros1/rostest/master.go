// Package rostest runs Debian's ROS master, tools and Python scripts for a test, on loopback only.
// What it starts ends with the test, and a test whose packages are missing is skipped.
package rostest

import (
	"fmt"
	"os"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"mpcnode/internal/testenv"
	"mpcnode/internal/transport/ros1/xmlrpc"
)

// Timeout is how long a test waits for anything. It is long, as the machine may be loaded.
const Timeout = 60 * time.Second

const loopback = "127.0.0.1"

// Master is a rosmaster on a port that belongs to one test.
type Master struct {
	URI string

	t       testing.TB
	port    int
	env     map[string]string
	process *Process
}

// StartMaster starts a master and waits until it answers.
func StartMaster(t testing.TB) *Master {
	t.Helper()
	m := NewMaster(t)
	m.Start()
	return m
}

// NewMaster reserves a port, which refuses connections until [Master.Start].
func NewMaster(t testing.TB) *Master {
	t.Helper()
	port, home := reservePort(t), t.TempDir()
	m := &Master{t: t, port: port, URI: fmt.Sprintf("http://%s:%d/", loopback, port)}
	m.env = map[string]string{
		"ROS_MASTER_URI": m.URI,
		"ROS_IP":         loopback, // which also makes roscpp and rospy listen on loopback only
		"ROS_HOSTNAME":   loopback,
		"ROS_HOME":       home,
		"ROS_LOG_DIR":    home,
	}
	t.Cleanup(m.Stop)
	return m
}

// reservePort binds a socket without listening. The master can still bind the port, but the kernel
// hands it to nobody else, so a node that seeks a stopped master never reaches a stranger.
func reservePort(t testing.TB) int {
	t.Helper()
	must := func(err error) {
		if err != nil {
			t.Fatalf("reserving a port: %v", err)
		}
	}
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	fd, err := syscall.Socket(syscall.AF_INET, syscall.SOCK_STREAM, 0)
	must(err)
	syscall.CloseOnExec(fd)
	t.Cleanup(func() { syscall.Close(fd) })
	must(syscall.SetsockoptInt(fd, syscall.SOL_SOCKET, syscall.SO_REUSEADDR, 1))
	must(syscall.Bind(fd, &syscall.SockaddrInet4{Addr: [4]byte{127, 0, 0, 1}}))
	address, err := syscall.Getsockname(fd)
	must(err)
	return address.(*syscall.SockaddrInet4).Port
}

// Start starts the master, with nothing registered, and waits until it answers.
func (m *Master) Start() {
	m.t.Helper()
	m.process = m.launch(testenv.Program(m.t, "rosmaster", "python3-rosmaster"), "--core", "-p", strconv.Itoa(m.port))
	m.process.await("the master to answer", func() bool {
		_, err := m.call("getPid")
		return err == nil
	})
}

// Stop kills the master, if it runs.
func (m *Master) Stop() {
	if m.process != nil {
		m.process.Kill()
	}
}

// Signal sends the master a signal: SIGSTOP stalls it, and SIGCONT lets it go on.
func (m *Master) Signal(s syscall.Signal) { m.process.Signal(s) }

// Getenv stands in for [os.Getenv] when a node is configured within the test's process.
func (m *Master) Getenv(key string) string { return m.env[key] }

// Setenv sets a variable for the processes that are started from now on.
func (m *Master) Setenv(key, value string) { m.env[key] = value }

// Env returns the environment for a process that is to join the graph. It has no ROS_* of the user's.
func (m *Master) Env() []string {
	env := []string{"PYTHONUNBUFFERED=1"}
	for _, entry := range os.Environ() {
		if !strings.HasPrefix(entry, "ROS_") {
			env = append(env, entry)
		}
	}
	for key, value := range m.env {
		env = append(env, key+"="+value)
	}
	return env
}

// Call calls the master, as in Call("setParam", "/use_sim_time", true), which is much quicker than
// running a tool. It returns the value in the answer, or nil if the master's code is not success.
func (m *Master) Call(method string, args ...any) any {
	m.t.Helper()
	result, err := m.call(method, args...)
	answer, _ := result.([]any)
	if err != nil || len(answer) != 3 {
		m.t.Fatalf("%s: answer %v, error %v", method, result, err)
	}
	if answer[0] != 1 {
		return nil
	}
	return answer[2]
}

func (m *Master) call(method string, args ...any) (any, error) {
	client, err := xmlrpc.NewClient(m.t.Context(), m.URI, Timeout)
	if err != nil {
		return nil, err
	}
	defer client.Close()
	return client.Call(method, append([]any{"/rostest"}, args...)...)
}

// AwaitService waits until a service, given by its full name, is registered.
func (m *Master) AwaitService(name string) {
	m.t.Helper()
	Eventually(m.t, "the service "+name, func() bool { return m.Call("lookupService", name) != nil })
}

// Eventually waits until a condition holds, and fails the test after [Timeout].
func Eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	if !poll(holds) {
		t.Fatalf("gave up waiting for %s", what)
	}
}

func poll(holds func() bool) bool {
	for deadline := time.Now().Add(Timeout); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			return false
		}
	}
	return true
}
