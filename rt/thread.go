package rt

import (
	"errors"
	"runtime"
	"sync"
)

// Thread says where and how urgently a loop runs.
type Thread struct {
	// CPUs are those that the thread may run on; with none, all that the process was given.
	// Any in the process's cpuset may be named, isolated ones included.
	CPUs []int `key:"cpus" range:"0,1023"`
	// Priority is the SCHED_FIFO priority, or 0 for ordinary scheduling.
	Priority int `range:"0,99"`
}

// Enter locks the calling goroutine to its thread for good and applies the settings; the thread ends
// with the goroutine. An error names each setting that was refused, with its remedy. The rest are in
// force, so the caller can report it and run on.
func (t Thread) Enter() error {
	runtime.LockOSThread()
	return errors.Join(setAffinity(t.CPUs), setPriority(t.Priority, false))
}

// Bequeath calls a function on a thread of its own, and returns when that does. Threads that it starts through
// a C library inherit the settings, whereas after Enter they would lose the priority. The error is as Enter's.
func (t Thread) Bequeath(start func()) error {
	refused := make(chan error)
	go func() {
		runtime.LockOSThread()
		err := errors.Join(setAffinity(t.CPUs), setPriority(t.Priority, true))
		start()
		refused <- err
	}()
	return <-refused
}

// Reserve readies the Go runtime for this many locked loops. A loop that wakes must find a free
// scheduler slot at once, or it waits for as long as some other goroutine cares to run; and the
// runtime allocates when it starts a thread, so the threads for those slots are started now.
func Reserve(loops int) {
	slots := max(runtime.GOMAXPROCS(0), runtime.NumCPU()+2*loops)
	runtime.GOMAXPROCS(slots)
	var started, finished sync.WaitGroup
	started.Add(slots + loops)
	for range slots + loops {
		finished.Go(func() {
			runtime.LockOSThread()
			defer runtime.UnlockOSThread()
			started.Done()
			started.Wait()
		})
	}
	finished.Wait()
}
