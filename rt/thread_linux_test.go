package rt

import (
	"strings"
	"testing"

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
	if err := (Thread{CPUs: []int{cpu + 1}}).Enter(); err == nil || !strings.Contains(err.Error(), "taskset") {
		t.Errorf("a CPU that was not given: %v", err)
	}
}
