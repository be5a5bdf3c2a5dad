package rt

import (
	"fmt"

	"golang.org/x/sys/unix"
)

func setAffinity(cpus []int) error {
	var given, wanted unix.CPUSet
	if err := unix.SchedGetaffinity(0, &given); err != nil {
		return fmt.Errorf("cannot read this thread's CPUs: %w", err)
	}
	for _, cpu := range cpus {
		if cpu < 0 || !given.IsSet(cpu) {
			return fmt.Errorf("CPU %d is not among those given to this process: choose from `taskset -cp %d`", cpu, unix.Getpid())
		}
		wanted.Set(cpu)
	}
	if len(cpus) == 0 {
		wanted = given
	}
	if err := unix.SchedSetaffinity(0, &wanted); err != nil {
		return fmt.Errorf("cannot keep a thread on CPUs %v: %w", cpus, err)
	}
	return nil
}

func setPriority(priority int) error {
	// By default the kernel lets an ordinary thread's timers run 50 µs late, to save wake-ups.
	_ = unix.Prctl(unix.PR_SET_TIMERSLACK, 1, 0, 0, 0)
	if priority == 0 {
		_, _ = move(0, &favoured, &ordinary) // lowering needs no right
		return nil
	}
	attr := unix.SchedAttr{Policy: unix.SCHED_FIFO, Priority: uint32(priority), Flags: unix.SCHED_FLAG_RESET_ON_FORK}
	if err := unix.SchedSetAttr(0, &attr, 0); err != nil {
		return noPriority(err)
	}
	raiseMonitor(&attr)
	return nil
}

// LockMemory keeps all of the process's memory, now and later, from being paged out.
func LockMemory() error {
	if err := unix.Mlockall(unix.MCL_CURRENT | unix.MCL_FUTURE); err != nil {
		return fmt.Errorf("memory is not locked (%w): allow it with `memlock unlimited` in /etc/security/limits.conf, or CAP_IPC_LOCK", err)
	}
	return nil
}
