package connection

import (
	"math"
	"os"
	"path/filepath"
	"testing"
	"time"

	"mpcnode/config"
	"mpcnode/estimator"
	"mpcnode/mpc"
)

// sourceOnly reports a boom at rest, and not the joint that mimics it.
type sourceOnly float64

func (s sourceOnly) Next(in *mpc.Input) (time.Duration, bool) {
	in.Measurement = estimator.Measurement{Position: estimator.Vector{float64(s)}, HasVelocity: true, Unread: 1 << 1}
	in.HasMeasurement = true
	return 0, true
}

// A parallelogram keeps its platform level, so the boom bears that as a point mass at its end.
func TestTheBrakeBearsALinkageThroughItsSource(t *testing.T) {
	const urdf = `<robot name="lift"><link name="base"/><link name="boom"/>
		<link name="platform"><inertial><origin xyz="0.3 0 0"/><mass value="2"/><inertia ixx="0.1" iyy="0.1" izz="0.1"/></inertial></link>
		<joint name="raise" type="revolute"><parent link="base"/><child link="boom"/><axis xyz="0 1 0"/>
		<limit lower="-1" upper="1" effort="50" velocity="1"/></joint>
		<joint name="level" type="revolute"><parent link="boom"/><child link="platform"/><origin xyz="0.5 0 0"/><axis xyz="0 1 0"/>
		<limit lower="-1" upper="1" effort="50" velocity="1"/><mimic joint="raise" multiplier="-1"/></joint></robot>`
	path := filepath.Join(t.TempDir(), "lift.urdf")
	if err := os.WriteFile(path, []byte(urdf), 0o600); err != nil {
		t.Fatal(err)
	}
	c, err := config.Load(path)
	if err != nil {
		t.Fatal(err)
	}
	b := NewBrake(c, sourceOnly(0.6), false, 0)
	b.engage()
	if got, want := b.next(), -2*9.81*0.5*math.Cos(0.6); math.Abs(got[0]-want) > 1e-9 || got[1] != 0 {
		t.Errorf("the torques are %v, want %v and 0", got, want)
	}
}
