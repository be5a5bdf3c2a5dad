package rt

import (
	"errors"
	"fmt"
	"os/exec"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"mpcnode/internal/testenv"
)

// BenchmarkWakeUp compares the p99 lateness of a 1 kHz loop with that of cyclictest, at the same priority.
// They take turns, so that neither delays the other and both meet the same machine. Run it with -benchtime 10x.
func BenchmarkWakeUp(b *testing.B) {
	const ticks, priority = 2000, 80
	cyclictest, stress := testenv.Program(b, "cyclictest", "rt-tests"), testenv.Program(b, "stress-ng", "stress-ng")
	Reserve(1)
	if err := LockMemory(); err != nil {
		b.Skip("notice: ", err)
	}
	for _, load := range []string{"idle", "stress-ng"} {
		b.Run(load, func(b *testing.B) {
			if load != "idle" {
				hog := exec.CommandContext(b.Context(), stress, "--cpu", fmt.Sprint(runtime.NumCPU()), "--vm", "1", "--vm-bytes", "128M", "--timeout", "600")
				hog.Dir, hog.Cancel = b.TempDir(), func() error { return hog.Process.Signal(syscall.SIGTERM) }
				if err := hog.Start(); err != nil {
					b.Fatal(err)
				}
				b.Cleanup(func() { _ = hog.Wait() }) // it is ended by a signal
			}
			var ours, theirs Histogram
			for b.Loop() {
				// Without --default-system it would keep the CPUs from sleeping, during its turns only.
				out, err := exec.CommandContext(b.Context(), cyclictest, "--default-system", "-m", "-v", "-i1000", fmt.Sprint("-p", priority), fmt.Sprint("-l", ticks)).Output()
				if err != nil {
					b.Skipf("notice: cyclictest needs real-time rights: %v", err)
				}
				for line := range strings.Lines(string(out)) {
					var thread, cycle, late int
					if _, err := fmt.Sscanf(line, "%d: %d: %d", &thread, &cycle, &late); err == nil {
						theirs.Add(time.Duration(late) * time.Microsecond)
					}
				}
				if err := wakeUp(&ours, ticks, priority); err != nil {
					b.Fatal(err)
				}
			}
			if theirs.Count() < ours.Count()/2 {
				b.Fatalf("cyclictest reported %d of %d wake-ups", theirs.Count(), ours.Count())
			}
			b.ReportMetric(1e6*ours.Quantile(0.99).Seconds(), "p99-µs")
			b.ReportMetric(1e6*theirs.Quantile(0.99).Seconds(), "cyclictest-p99-µs")
			b.ReportMetric(ours.Quantile(0.99).Seconds()/theirs.Quantile(0.99).Seconds(), "ratio")
		})
	}
}

func wakeUp(lateness *Histogram, ticks, priority int) error {
	resume, refused := Favour() // as the node does; not for longer, or the other programs would inherit it
	defer resume()
	done := make(chan error)
	go func() {
		err := Thread{Priority: priority}.Enter()
		ticker := NewTicker(time.Millisecond)
		ticker.Lateness = *lateness
		for range ticks {
			ticker.Wait()
		}
		*lateness = ticker.Lateness
		done <- err
	}()
	return errors.Join(refused, <-done)
}
