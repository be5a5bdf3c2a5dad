// Package rt has what a loop needs to keep time in Go: locked threads with affinity and priority,
// absolute timers, wait-free ways to pass values between threads, and latency histograms.
//
// Nothing here allocates once it is made. On Linux the timers and wake-ups go straight to the kernel.
// Elsewhere they fall back on the Go runtime, which will do for simulation but not for a robot.
package rt
