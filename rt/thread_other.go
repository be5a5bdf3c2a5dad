//go:build !linux

package rt

import "errors"

func setAffinity(cpus []int) error {
	if len(cpus) == 0 {
		return nil
	}
	return errors.New("CPU affinity needs Linux")
}

func setPriority(priority int, _ bool) error {
	if priority == 0 {
		return nil
	}
	return errors.New("real-time priority needs Linux")
}

// LockMemory keeps all of the process's memory, now and later, from being paged out.
func LockMemory() error { return errors.New("locked memory needs Linux") }

// Favour gives the process's ordinary threads the lowest real-time priority, until resume is called.
func Favour() (resume func(), err error) { return func() {}, setPriority(1, false) }

// Background does work at ordinary priority, in a process that has been favoured.
func Background(work func()) { work() }
