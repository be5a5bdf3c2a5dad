package linalg

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// preferHugePages asks for pages that spare a sweep through the block most of its TLB misses.
func preferHugePages(block []float64) {
	_ = unix.Madvise(unsafe.Slice((*byte)(unsafe.Pointer(&block[0])), len(block)*valueBytes), unix.MADV_HUGEPAGE) // only advice
}
