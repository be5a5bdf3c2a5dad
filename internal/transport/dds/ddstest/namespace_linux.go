// Package ddstest gives a package's tests a network of their own. DDS discovery calls on well-known ports, so even
// on loopback it would reach whatever else runs on the machine.
package ddstest

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"
)

const inside = "MPCNODE_TEST_NAMESPACE"

// Isolate is called first in TestMain. If the machine allows, it runs the tests again in a network namespace that has
// only loopback, and exits with their status.
func Isolate() {
	if os.Getenv(inside) != "" {
		if err := raiseLoopback(); err != nil {
			fmt.Fprintln(os.Stderr, "cannot raise loopback:", err)
			os.Exit(1)
		}
		return
	}
	runtime.LockOSThread() // to the kernel the parent is this thread
	defer runtime.UnlockOSThread()
	// A user namespace needs no privilege, but takes away the right to real-time priority.
	for _, attributes := range []*syscall.SysProcAttr{{}, {
		Cloneflags:  syscall.CLONE_NEWUSER,
		UidMappings: []syscall.SysProcIDMap{{HostID: os.Getuid(), Size: 1}},
		GidMappings: []syscall.SysProcIDMap{{HostID: os.Getgid(), Size: 1}},
	}} {
		attributes.Cloneflags |= syscall.CLONE_NEWNET
		attributes.Pdeathsig = syscall.SIGKILL
		tests := exec.Command("/proc/self/exe", os.Args[1:]...)
		tests.Env, tests.Stdout, tests.Stderr, tests.SysProcAttr = append(os.Environ(), inside+"=1"), os.Stdout, os.Stderr, attributes
		if tests.Start() == nil {
			_ = tests.Wait() // the status is read from ProcessState
			os.Exit(tests.ProcessState.ExitCode())
		}
	}
}

func raiseLoopback() error {
	socket, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM, 0)
	request, badName := unix.NewIfreq("lo")
	if err := errors.Join(err, badName); err != nil {
		return err
	}
	defer unix.Close(socket)
	request.SetUint16(unix.IFF_UP | unix.IFF_LOOPBACK | unix.IFF_RUNNING)
	return unix.IoctlIfreq(socket, unix.SIOCSIFFLAGS, request)
}

// Require skips a test that has no network of its own.
func Require(t testing.TB) {
	t.Helper()
	if os.Getenv(inside) == "" {
		t.Skip("notice: needs the right to make a network namespace")
	}
}
