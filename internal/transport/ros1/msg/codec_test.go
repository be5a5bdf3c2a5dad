package msg

import (
	"bytes"
	"fmt"
	"math"
	"reflect"
	"strconv"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

// samples returns a message of each type, filled by the rule in testdata/oracle.py.
func samples() []Message {
	all := []Message{
		&JointState{}, &Imu{}, &Float64MultiArray{}, &PoseStamped{}, &Twist{}, &String{}, &JointTrajectory{},
		&Odometry{}, &TFMessage{}, &DiagnosticArray{}, &Log{}, &Clock{}, &TriggerRequest{}, &TriggerResponse{},
		&Bool{}, &Float64{}, &Path{}, &GoalID{},
	}
	for _, m := range all {
		fill(reflect.ValueOf(m).Elem(), new(int))
	}
	return all
}

func blank(m Message) Message { return reflect.New(reflect.TypeOf(m).Elem()).Interface().(Message) }

func fill(v reflect.Value, counter *int) {
	if _, text := v.Interface().([]byte); v.Kind() == reflect.Slice && !text {
		v.Set(reflect.MakeSlice(v.Type(), 2, 2))
		fillElements(v, counter)
		return
	}
	switch v.Kind() {
	case reflect.Array:
		fillElements(v, counter)
	case reflect.Struct:
		for i := range v.NumField() {
			fill(v.Field(i), counter)
		}
	default:
		*counter++
		v.Set(reflect.ValueOf(leaf(v.Interface(), *counter)).Convert(v.Type()))
	}
}

func fillElements(v reflect.Value, counter *int) {
	for i := range v.Len() {
		fill(v.Index(i), counter)
	}
}

func leaf(kind any, n int) any {
	switch kind.(type) {
	case bool:
		return true
	case float64:
		return float64(n) + 0.25
	case string, []byte:
		return fmt.Sprintf("é%d", n)
	case Time:
		return Time(n)*second + Time(n)
	case time.Duration:
		return time.Duration(-n)*second + time.Duration(n)
	}
	return n
}

func TestSteadyStreamsDoNotAllocate(t *testing.T) {
	for _, m := range samples() {
		buf, into := Append(nil, m), blank(m)
		n := testing.AllocsPerRun(20, func() {
			if err := Decode(Append(buf[:0], m), into); err != nil {
				t.Fatal(err)
			}
		})
		if n != 0 {
			t.Errorf("%s: %v allocations a message, want 0", m.Type().Name, n)
		}
	}
}

func TestAlternatingNamesDoNotAllocate(t *testing.T) {
	arm := &JointState{Name: []string{"shoulder", "elbow"}, Position: []float64{1, 2}}
	hand := &JointState{Name: []string{"finger"}, Position: []float64{3}}
	armData, handData := Append(nil, arm), Append(nil, hand)
	d, got := NewDecoder(), &JointState{}
	n := testing.AllocsPerRun(20, func() {
		if d.Decode(armData, got) != nil || got.Name[0] != "shoulder" || d.Decode(handData, got) != nil {
			t.Fatalf("decoded %v", got)
		}
	})
	if n != 0 || !cmp.Equal(hand, got) {
		t.Errorf("%v allocations and %v, want 0 and %v", n, got, hand)
	}
}

func TestDecoderRemembersLittle(t *testing.T) {
	d, got := NewDecoder(), &String{}
	for i := range 3 * maxKnownStrings {
		want := strconv.Itoa(i)
		if err := d.Decode(Append(nil, &String{want}), got); err != nil || got.Data != want || len(d.known) > maxKnownStrings {
			t.Fatalf("decoded %q as %q, error %v, with %d strings kept", want, got.Data, err, len(d.known))
		}
	}
}

func TestReuseLeavesNothingOfTheLastMessage(t *testing.T) {
	for _, m := range samples() {
		empty := blank(m)
		if err := Decode(Append(nil, empty), m); err != nil {
			t.Fatal(err)
		}
		if diff := cmp.Diff(empty, m, cmpopts.EquateEmpty()); diff != "" {
			t.Errorf("%s (-want +got):\n%s", m.Type().Name, diff)
		}
	}
}

// The smallest elements test the bounds that each layout gives to Slice.
func TestArraysOfEmptyElementsDecode(t *testing.T) {
	const n = 100
	for _, m := range []Message{
		&JointState{Name: make([]string, n)},
		&JointTrajectory{Points: make([]JointTrajectoryPoint, n)},
		&TFMessage{Transforms: make([]TransformStamped, n)},
		&Float64MultiArray{Dim: make([]MultiArrayDimension, n)},
		&DiagnosticArray{Status: make([]DiagnosticStatus, n)},
		&DiagnosticArray{Status: []DiagnosticStatus{{Values: make([]KeyValue, n)}}},
	} {
		if err := Decode(Append(nil, m), blank(m)); err != nil {
			t.Error(err)
		}
	}
}

func TestWrongLengthsAreErrors(t *testing.T) {
	for _, m := range samples() {
		data := Append(nil, m)
		for n := range data {
			if Decode(data[:n], blank(m)) == nil {
				t.Errorf("%s: decoded from %d of %d bytes", m.Type().Name, n, len(data))
			}
			if size := Encode(make([]byte, n), m); size != len(data) {
				t.Errorf("%s: size %d in a buffer of %d, want %d", m.Type().Name, size, n, len(data))
			}
		}
		if Decode(append(data, 0), blank(m)) == nil {
			t.Errorf("%s: decoded with a byte left over", m.Type().Name)
		}
	}
}

func TestClaimedLengthIsNotAllocated(t *testing.T) {
	var m TFMessage
	if err := Decode([]byte{0xff, 0xff, 0xff, 0x7f}, &m); err == nil || cap(m.Transforms) != 0 {
		t.Errorf("error %v, with room for %d transforms", err, cap(m.Transforms))
	}
}

func TestTimesAreClampedToWhatROSCanSay(t *testing.T) {
	for _, c := range []struct {
		stamp, wantStamp Time
		span, wantSpan   time.Duration
	}{
		{-1, 0, -1, -1},
		{math.MinInt64, 0, math.MinInt64, math.MinInt32 * second},
		{math.MaxInt64, 1<<32*second - 1, math.MaxInt64, 1<<31*second - 1},
	} {
		m := &JointTrajectory{Header: Header{Stamp: c.stamp}, Points: []JointTrajectoryPoint{{TimeFromStart: c.span}}}
		if err := Decode(Append(nil, m), m); err != nil {
			t.Fatal(err)
		}
		if m.Header.Stamp != c.wantStamp || m.Points[0].TimeFromStart != c.wantSpan {
			t.Errorf("%+v came back as %d and %d", c, m.Header.Stamp, m.Points[0].TimeFromStart)
		}
	}
}

func FuzzDecode(f *testing.F) {
	all := samples()
	for i, m := range all {
		f.Add(uint8(i), Append(nil, m))
		f.Add(uint8(i), bytes.Repeat([]byte{0xff}, 40))
	}
	f.Fuzz(func(t *testing.T, kind uint8, data []byte) {
		m := blank(all[int(kind)%len(all)])
		if NewDecoder().Decode(data, m) != nil {
			return
		}
		// The first encoding may normalise a bool or a time; after that nothing may change.
		first := Append(nil, m)
		if err := Decode(first, m); err != nil || len(first) != len(data) || !bytes.Equal(Append(nil, m), first) {
			t.Errorf("%x became %x, then %x (error %v)", data, first, Append(nil, m), err)
		}
	})
}

func BenchmarkJointStateRoundTrip(b *testing.B) {
	in := &JointState{Position: make([]float64, 12), Velocity: make([]float64, 12), Effort: make([]float64, 12)}
	for i := range 12 {
		in.Name = append(in.Name, "leg_joint_"+strconv.Itoa(i))
	}
	buf, out := Append(nil, in), &JointState{}
	b.ReportAllocs()
	for b.Loop() {
		if err := Decode(Append(buf[:0], in), out); err != nil {
			b.Fatal(err)
		}
	}
}
