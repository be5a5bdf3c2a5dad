package app

import (
	"errors"
	"testing"
	"testing/fstest"
)

func TestEachShortcomingOfAMachineHasARemedy(t *testing.T) {
	machine := func(version, governor, runtime, quota string) fstest.MapFS {
		return fstest.MapFS{
			"proc/sys/kernel/version":                                 {Data: []byte(version)},
			"sys/devices/system/cpu/cpufreq/policy0/scaling_governor": {Data: []byte(governor + "\n")},
			"sys/devices/system/cpu/cpufreq/policy1/scaling_governor": {Data: []byte("performance\n")},
			"proc/sys/kernel/sched_rt_runtime_us":                     {Data: []byte(runtime)},
			"proc/self/cgroup":                                        {Data: []byte("0::/robot\n")},
			"sys/fs/cgroup/robot/cpu.max":                             {Data: []byte(quota + " 100000\n")},
		}
	}
	for _, c := range append(checkSystem(machine("#1 SMP PREEMPT_RT", "performance", "-1", "max"), 4), checkRights(nil)...) {
		if c.Level != "ok" || c.Remedy != "" {
			t.Errorf("on a good machine: %+v", c)
		}
	}
	for cpus, harmless := range map[int]string{1: "throttling", 2: "cpus"} {
		for _, c := range append(checkSystem(machine("#1 SMP", "powersave", "950000", "50000"), cpus), checkRights(errors.New("refused: ask"))...) {
			if good := c.Name == harmless; (c.Level == "ok") != good || (c.Remedy == "") != good {
				t.Errorf("on a bad machine with %d CPUs: %+v", cpus, c)
			}
		}
	}
}
