//go:build !linux

package rt

import "errors"

func setAffinity(cpus []int) error {
	if len(cpus) == 0 {
		return nil
	}
	return errors.New("CPU affinity needs Linux")
}

func setPriority(priority int) error {
	if priority == 0 {
		return nil
	}
	return errors.New("real-time priority needs Linux")
}

// LockMemory keeps all of the process's memory, now and later, from being paged out.
func LockMemory() error { return errors.New("locked memory needs Linux") }

// Favour puts all of the process's ordinary threads ahead of other programs'.
func Favour() error { return errors.New("raising the process's priority needs Linux") }
