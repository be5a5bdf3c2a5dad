package rt

import (
	"fmt"
	"os"
	"runtime"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

func TestThreadKeepsToItsCPU(t *testing.T) {
	var set unix.CPUSet
	if err := unix.SchedGetaffinity(0, &set); err != nil {
		t.Fatal(err)
	}
	cpu := 0
	for !set.IsSet(cpu) {
		cpu++
	}
	if err := (Thread{CPUs: []int{cpu}}).Enter(); err != nil {
		t.Fatal(err)
	}
	if err := unix.SchedGetaffinity(0, &set); err != nil || set.Count() != 1 || !set.IsSet(cpu) {
		t.Errorf("the thread may run on %d CPUs (%v), want only CPU %d", set.Count(), err, cpu)
	}
	if err := (Thread{CPUs: []int{cpu, 1023}}).Enter(); err == nil || !strings.Contains(err.Error(), "CPU 1023") {
		t.Errorf("a CPU that the machine lacks: %v", err)
	}
}

// Under isolcpus, the CPU that was set aside for a loop is missing from every inherited mask.
func TestThreadMayLeaveItsInheritedMask(t *testing.T) {
	var set unix.CPUSet
	if err := unix.SchedGetaffinity(0, &set); err != nil || set.Count() < 2 {
		t.Skip("notice: this needs two CPUs")
	}
	var cpus []int
	for cpu := 0; len(cpus) < 2; cpu++ {
		if set.IsSet(cpu) {
			cpus = append(cpus, cpu)
		}
	}
	for _, cpu := range cpus {
		if err := (Thread{CPUs: []int{cpu}}).Enter(); err != nil {
			t.Fatal(err)
		}
		if err := unix.SchedGetaffinity(0, &set); err != nil || set.Count() != 1 || !set.IsSet(cpu) {
			t.Errorf("the thread is not kept to CPU %d (%v)", cpu, err)
		}
	}
}

// Only the runtime's monitor waits in nanosleep while goroutines run. This fails if a release of Go starts its threads in another order.
func TestTheRuntimesMonitorIsFound(t *testing.T) {
	id, _ := monitor()
	for end := time.Now().Add(5 * time.Second); time.Now().Before(end); {
		call, err := os.ReadFile(fmt.Sprintf("/proc/self/task/%d/syscall", id))
		if os.IsPermission(err) {
			t.Skip("notice: ", err)
		}
		if strings.HasPrefix(string(call), fmt.Sprint(unix.SYS_NANOSLEEP, " ")) {
			return
		}
	}
	t.Errorf("thread %d was never seen in nanosleep", id)
}

func TestNoThreadThatALoopNeedsIsOutranked(t *testing.T) {
	priority := func(id int) uint32 {
		attr, err := unix.SchedGetAttr(id, 0)
		if err != nil {
			t.Error(err)
			return 0
		}
		return attr.Priority
	}
	resume, err := Favour()
	if err != nil || runtime.NumCPU() == 1 {
		t.Skip("notice: this needs two CPUs and real-time rights: ", err)
	}
	entered := make(chan error)
	go func() { entered <- Thread{Priority: 30}.Enter() }()
	if err := <-entered; err != nil {
		t.Error(err)
	}
	id, _ := monitor()
	var behind uint32
	Background(func() { behind = priority(0) })
	ahead := priority(0)
	resume()
	if priority(id) < 30 || ahead != 1 || behind != 0 || priority(0) != 0 {
		t.Errorf("priorities: monitor %d, ordinary %d, background %d, afterwards %d", priority(id), ahead, behind, priority(0))
	}
}
