package rt

import (
	"errors"
	"fmt"

	"golang.org/x/sys/unix"
)

// setAffinity leaves it to the kernel which CPUs may be had: any in the process's cpuset. The inherited mask is
// narrower, since it lacks those that isolcpus has set aside for just this use.
func setAffinity(cpus []int) error {
	if len(cpus) == 0 {
		return nil
	}
	var wanted, granted unix.CPUSet
	for _, cpu := range cpus {
		if cpu >= 0 {
			wanted.Set(cpu)
		}
	}
	// The kernel leaves out the CPUs that it refuses, and answers EINVAL only if none remains.
	err := unix.SchedSetaffinity(0, &wanted)
	if err == nil {
		err = unix.SchedGetaffinity(0, &granted)
	}
	if err != nil && !errors.Is(err, unix.EINVAL) {
		return fmt.Errorf("cannot keep a thread on CPUs %v: %w", cpus, err)
	}
	for _, cpu := range cpus {
		if cpu < 0 || !granted.IsSet(cpu) {
			return fmt.Errorf("CPU %d is offline or outside this process's cpuset: choose one that `taskset -c N true` accepts", cpu)
		}
	}
	return nil
}

// setPriority applies to the calling thread. With inherit, it also applies to the threads that this one starts.
func setPriority(priority int, inherit bool) error {
	// By default the kernel lets an ordinary thread's timers run 50 µs late, to save wake-ups.
	_ = unix.Prctl(unix.PR_SET_TIMERSLACK, 1, 0, 0, 0)
	if priority == 0 {
		_, _ = move(0, &favoured, &ordinary) // lowering needs no right
		return nil
	}
	private := unix.SchedAttr{Policy: unix.SCHED_FIFO, Priority: uint32(priority), Flags: unix.SCHED_FLAG_RESET_ON_FORK}
	attr := private
	if inherit {
		attr.Flags = 0 // the flag resets new threads as well as new processes
	}
	if err := unix.SchedSetAttr(0, &attr, 0); err != nil {
		return noPriority(err)
	}
	raiseMonitor(&private)
	return nil
}

// LockMemory keeps all of the process's memory, now and later, from being paged out.
func LockMemory() error {
	if err := unix.Mlockall(unix.MCL_CURRENT | unix.MCL_FUTURE); err != nil {
		return fmt.Errorf("memory is not locked (%w): allow it with `memlock unlimited` in /etc/security/limits.conf, or CAP_IPC_LOCK", err)
	}
	return nil
}
