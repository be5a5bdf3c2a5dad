package unitree

import (
	"encoding/binary"
	"math"
)

// Remote is the state of the hand-held remote. It is all zero when there is none.
type Remote [40]byte

// Buttons is a set of the remote's buttons.
type Buttons uint16

// The buttons.
const (
	R1 Buttons = 1 << iota
	L1
	Start
	Select
	R2
	L2
	F1
	F2
	A
	B
	X
	Y
)

// Stick is one axis of a stick, by its place in a Remote. Right and forward are positive.
type Stick int

// The axes.
const (
	LeftX  Stick = 4
	RightX Stick = 8
	LeftY  Stick = 20
)

// Holds reports whether all of some buttons are down.
func (r *Remote) Holds(chord Buttons) bool {
	return Buttons(binary.LittleEndian.Uint16(r[2:]))&chord == chord
}

// Deflection returns how far a stick is pushed, from −1 to 1. A reading that makes no sense is 0.
func (r *Remote) Deflection(s Stick) float64 {
	x := float64(math.Float32frombits(binary.LittleEndian.Uint32(r[s:])))
	if !(math.Abs(x) < 2) {
		return 0
	}
	return min(max(x, -1), 1)
}

// Press sets the buttons that are down.
func (r *Remote) Press(buttons Buttons) { binary.LittleEndian.PutUint16(r[2:], uint16(buttons)) }

// Push sets a stick's deflection.
func (r *Remote) Push(s Stick, deflection float64) {
	binary.LittleEndian.PutUint32(r[s:], math.Float32bits(float32(deflection)))
}
