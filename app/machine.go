package app

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"runtime"
	"slices"
	"strings"
	"time"

	"mpcnode/config"
	"mpcnode/internal/node"
	"mpcnode/internal/numeric/linalg"
	"mpcnode/rt"
)

const (
	trialTicks  = 1000
	trialPeriod = time.Millisecond
)

type readiness struct {
	// Ready says that no check has failed, and Findings has a line for each that has.
	Ready    bool     `json:"ready"`
	Findings []string `json:"findings"`
	Checks   []check  `json:"checks"`
	Kernels  string   `json:"kernels"`
	Median   float64  `json:"wake_us_p50"`
	P99      float64  `json:"wake_us_p99"`
	Max      float64  `json:"wake_us_max"`
}

type check struct {
	Name string `json:"name"`
	// Level is ok, advice for what would only be better, or warning.
	Level  string `json:"level"`
	Found  string `json:"found"`
	Remedy string `json:"remedy,omitempty"`
}

func judged(name, found string, good bool, level, remedy string) check {
	if good {
		return check{Name: name, Level: "ok", Found: found}
	}
	return check{name, level, found, remedy}
}

// checkMachine asks for what the command loop would, times its wake-ups, and looks at the kernel's settings.
func (k *checkCommand) checkMachine(env *environment) error {
	c, err := config.Load("ur5", k.Set...)
	if err != nil {
		return err
	}
	ticker, refused := rt.NewTicker(trialPeriod), make(chan error)
	rt.Reserve(1)
	resume, denied := node.Prepare(&c.Realtime)
	defer resume()
	go func() {
		err := errors.Join(denied, c.Realtime.Command.Enter())
		for range trialTicks {
			ticker.Wait()
		}
		refused <- err
	}()
	r := readiness{Findings: []string{}, Kernels: linalg.Kernels(), Checks: append(checkRights(<-refused), checkSystem(os.DirFS("/"), runtime.NumCPU())...)}
	late := &ticker.Lateness
	r.Median, r.P99, r.Max = 1e6*late.Quantile(0.5).Seconds(), 1e6*late.Quantile(0.99).Seconds(), 1e6*late.Max().Seconds()
	r.Checks = append(r.Checks, judged("wake-up", fmt.Sprintf("at 1 kHz, median %.0f µs, p99 %.0f µs, worst %.0f µs late", r.Median, r.P99, r.Max),
		late.Quantile(0.99) <= trialPeriod/2 && late.Max() <= c.Command.StateTimeout/2, "warning",
		"stop other work, or give realtime.command.cpus a CPU of its own; avoid a virtual machine"))

	text := fmt.Sprintf("%-8s%-11s%s\n", "ok", "kernels", r.Kernels)
	for _, c := range r.Checks {
		if text += fmt.Sprintf("%-8s%-11s%s\n", c.Level, c.Name, c.Found); c.Remedy != "" {
			text += fmt.Sprintf("%19s%s\n", "", c.Remedy)
		}
		if c.Level == "warning" {
			r.Findings = append(r.Findings, c.Found+": "+c.Remedy)
		}
	}
	if r.Ready = len(r.Findings) == 0; k.JSON {
		return env.printJSON(r)
	}
	_, err = fmt.Fprint(env.stdout, text)
	return err
}

// checkRights takes what the system refused, with a line of the form "what: remedy" for each.
func checkRights(refused error) (checks []check) {
	if refused == nil {
		return []check{{Name: "rights", Level: "ok", Found: "all that the section realtime asks for"}}
	}
	for line := range strings.SplitSeq(refused.Error(), "\n") {
		found, remedy, _ := strings.Cut(line, ": ")
		if refusal := (check{"rights", "warning", found, cmp.Or(remedy, "control a robot from Linux")}); !slices.Contains(checks, refusal) {
			checks = append(checks, refusal)
		}
	}
	return checks
}

// checkSystem reads Linux's settings from a root folder. One that is not there is taken to do no harm.
func checkSystem(root fs.FS, cpus int) []check {
	read := func(path string) string {
		text, _ := fs.ReadFile(root, path)
		return strings.TrimSpace(string(text))
	}
	version, kernel := read("proc/sys/kernel/version"), cmp.Or(read("proc/sys/kernel/osrelease"), runtime.GOOS)
	realTime := read("sys/kernel/realtime") == "1" || strings.Contains(version, "PREEMPT_RT")
	if !realTime {
		kernel += ", without PREEMPT_RT"
	}

	governor, fast := "none: the frequency is not set by this system", true
	paths, _ := fs.Glob(root, "sys/devices/system/cpu/cpufreq/policy*/scaling_governor") // the pattern is well formed
	for _, path := range paths {
		if fast {
			governor = read(path)
			fast = governor == "performance"
		}
	}

	throttling, allowed := "none", read("proc/sys/kernel/sched_rt_runtime_us")
	if allowed != "" && allowed != "-1" {
		throttling = fmt.Sprintf("real-time threads are halted after %s of every %s µs", allowed, read("proc/sys/kernel/sched_rt_period_us"))
	}

	quota, group := "none", strings.TrimPrefix(read("proc/self/cgroup"), "0::")
	for _, path := range []string{"sys/fs/cgroup" + strings.TrimSuffix(group, "/") + "/cpu.max", "sys/fs/cgroup/cpu.max", "sys/fs/cgroup/cpu/cpu.cfs_quota_us"} {
		if limit, _, _ := strings.Cut(read(path), " "); limit != "" && limit != "max" && limit != "-1" {
			quota = "the process is halted after " + limit + " µs of CPU time in each period"
		}
	}
	return []check{
		judged("kernel", kernel, realTime, "advice", "a real-time kernel bounds the worst wake-up; on Debian, install linux-image-rt-"+runtime.GOARCH),
		judged("cpus", fmt.Sprint(cpus, " given to this process"), cpus > 1, "advice", "with two, plans need not share a CPU with commands; see taskset or --cpuset-cpus"),
		judged("governor", governor, fast, "warning", "run `cpupower frequency-set -g performance`"),
		// On one CPU, throttling is what ends a priority inversion.
		judged("throttling", throttling, throttling == "none" || cpus == 1, "advice", "if other real-time programs run here, `sysctl kernel.sched_rt_runtime_us=-1`"),
		judged("quota", quota, quota == "none", "warning", "give the container whole CPUs (--cpuset-cpus) in place of a quota (--cpus)"),
	}
}
