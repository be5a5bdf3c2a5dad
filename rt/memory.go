package rt

import (
	"runtime"
	"runtime/debug"
)

// The heap may grow by this many bytes before a collector that was put off runs all the same.
const garbageRoom = 256 << 20

// PutOffCollections keeps the garbage collector from running until resume is called, or until so much garbage
// has come that memory would be at risk. Left alone, it runs every two minutes even if there is no garbage.
func PutOffCollections() (resume func()) {
	var m runtime.MemStats
	runtime.ReadMemStats(&m)
	percent, limit := debug.SetGCPercent(-1), debug.SetMemoryLimit(-1)
	debug.SetMemoryLimit(min(limit, int64(m.Sys)+garbageRoom))
	return func() {
		debug.SetGCPercent(percent)
		debug.SetMemoryLimit(limit)
	}
}
