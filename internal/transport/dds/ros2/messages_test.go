package ros2

import (
	"bytes"
	"testing"

	"mpcnode/internal/transport/dds/cdr"
	"mpcnode/internal/transport/ros1/msg"
)

func sampleState() *JointState {
	return &JointState{Header: msg.Header{Stamp: 5e9 + 6, FrameID: "a"}, Name: []string{"elbow", ""}, Position: []float64{1, 2}, Effort: []float64{3}}
}

func TestAMessageThatIsCutShortIsRefused(t *testing.T) {
	whole := new(cdr.Codec).Encode(sampleState())
	for size := range len(whole) + 1 {
		if err := new(cdr.Codec).Decode(whole[:size], new(JointState)); err == nil != (size == len(whole)) {
			t.Errorf("%d of %d bytes: error %v", size, len(whole), err)
		}
	}
}

func TestASteadyStreamDoesNotAllocate(t *testing.T) {
	var out, in cdr.Codec
	sent, received := sampleState(), new(JointState)
	if n := testing.AllocsPerRun(10, func() { _ = in.Decode(out.Encode(sent), received) }); n != 0 || received.Name[0] != "elbow" {
		t.Errorf("%v allocations, and %+v", n, received)
	}
}

// Whatever decodes must encode to something that means the same.
func FuzzDecode(f *testing.F) {
	f.Add(new(cdr.Codec).Encode(sampleState()))
	f.Add(new(cdr.Codec).Encode(&Float64MultiArray{Dim: []msg.MultiArrayDimension{{Label: "x"}}, Data: []float64{1}}))
	f.Add(bytes.Repeat([]byte{0xFF}, 40))
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, m := range []cdr.Message{new(JointState), new(Float64MultiArray), new(PoseStamped), new(triggerResponse)} {
			if new(cdr.Codec).Decode(data, m) != nil {
				continue
			}
			first := new(cdr.Codec).Encode(m)
			if err := new(cdr.Codec).Decode(first, m); err != nil || !bytes.Equal(first, new(cdr.Codec).Encode(m)) {
				t.Errorf("%s does not survive: %v", m.TypeName(), err)
			}
		}
	})
}
