package unitree

import (
	"math"
	"testing"
	"unsafe"

	"mpcnode/internal/transport/dds/cdr"
)

// The sums were computed with the maker's SDK.
func TestChecksumsAreTheMakers(t *testing.T) {
	standing, varied := NewLowCmd(), NewLowCmd()
	for i := range 12 {
		s, v, x := &standing.Motors[i], &varied.Motors[i], float32(i)
		s.Q, s.Dq, s.Kp, s.Kd = [...]float32{0, 0.67, -1.3}[i%3], 0, 60, 5
		v.Q, v.Dq, v.Tau, v.Kp, v.Kd = x/8, (x+1)/4, x-5.5, 20+x, 0.5
	}
	for want, got := range map[uint32]uint32{
		0xDF8A8A2B: checksum([]uint32{0x12345678}), 0x4B5A4880: new(LowCmd).Checksum(), 0x06E577CD: NewLowCmd().Checksum(),
		0x8FE6977E: standing.Checksum(), 0x65112111: varied.Checksum(),
	} {
		if got != want {
			t.Errorf("CRC %#x, want %#x", got, want)
		}
	}
}

func TestSizesInMemoryAndOnTheWire(t *testing.T) {
	var c cdr.Codec
	got := [...]int{int(unsafe.Sizeof(LowCmd{})), len(c.Encode(new(LowCmd))), int(unsafe.Sizeof(LowState{})), len(c.Encode(new(LowState)))}
	if want := [...]int{812, 808, 1180, 1176}; got != want {
		t.Errorf("sizes %v, want %v", got, want)
	}
}

func TestCodingDoesNotAllocate(t *testing.T) {
	var out, in cdr.Codec
	sent, received := new(LowState), new(LowState)
	allocations := testing.AllocsPerRun(10, func() {
		sent.Tick++
		sent.CRC = sent.Checksum()
		if in.Decode(out.Encode(sent), received) != nil || *received != *sent {
			t.Error("the state has changed on its way")
		}
	})
	if allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}

func TestASticksNonsenseIsNoDeflection(t *testing.T) {
	var r Remote
	for pushed, want := range map[float64]float64{-0.5: -0.5, 1.25: 1, 1e9: 0, math.Inf(-1): 0, math.NaN(): 0} {
		if r.Push(LeftY, pushed); r.Deflection(LeftY) != want {
			t.Errorf("%v reads as %v", pushed, r.Deflection(LeftY))
		}
	}
}
