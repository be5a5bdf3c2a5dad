//go:build dds && linux

package dds_test

import (
	"bufio"
	"bytes"
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"mpcnode/internal/testenv"
	"mpcnode/internal/transport/dds"
	"mpcnode/internal/transport/dds/cdr"
	"mpcnode/internal/transport/dds/ddstest"
	"mpcnode/internal/transport/dds/ros2"
	"mpcnode/internal/transport/dds/unitree"
	"mpcnode/internal/transport/ros1/msg"
)

func TestMain(m *testing.M) {
	ddstest.Isolate()
	m.Run()
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func run(t *testing.T, program string, args ...string) {
	t.Helper()
	if output, err := exec.CommandContext(t.Context(), program, args...).CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", program, err, output)
	}
}

func TestDDSDescriptorsAreThoseOfTheIDL(t *testing.T) {
	testenv.Program(t, "idlc", "cyclonedds-tools")
	folder := t.TempDir()
	run(t, "idl/generate.sh", folder)
	for _, name := range []string{"go2.c", "go2.h", "named.c", "named.h"} {
		want, err := os.ReadFile(filepath.Join(folder, name))
		must(t, err)
		if got, _ := os.ReadFile(name); !bytes.Equal(got, want) {
			t.Errorf("%s is stale: run go generate", name)
		}
	}
}

func startPeer(t *testing.T) {
	idlc, folder := testenv.Program(t, "idlc", "cyclonedds-tools"), t.TempDir()
	run(t, idlc, "-o", folder, "idl/go2.idl")
	run(t, idlc, "-o", folder, "testdata/peer.idl")
	program := filepath.Join(folder, "peer")
	run(t, "gcc", "-I", folder, "-o", program, "testdata/peer.c", filepath.Join(folder, "go2.c"), filepath.Join(folder, "peer.c"), "-lddsc")
	peer := exec.CommandContext(t.Context(), program)
	peer.Env = []string{`CYCLONEDDS_URI=<General><Interfaces><NetworkInterface name="lo"/></Interfaces></General>`}
	output, err := peer.StdoutPipe()
	must(t, err)
	must(t, peer.Start())
	t.Cleanup(func() { _ = peer.Wait() }) // it is killed
	_, err = bufio.NewReader(output).ReadString('\n')
	must(t, err)
}

// exchange sends a command until a state comes, and returns that.
func exchange[M any, P interface {
	*M
	cdr.Message
}](t *testing.T, p *dds.Participant, out string, command cdr.Message, in string) *M {
	states := make(chan *M, 1)
	must(t, dds.Subscribe(p, in, dds.Newest, func(m P) {
		if len(states) == 0 {
			state := P(new(M))
			_ = new(cdr.Codec).Decode(new(cdr.Codec).Encode(m), state) // a deep copy
			states <- state
		}
	}))
	w, err := p.Writer(out, command, dds.Newest)
	must(t, err)
	for range 1000 {
		must(t, w.Write(command))
		if time.Sleep(20 * time.Millisecond); len(states) > 0 {
			return <-states
		}
	}
	t.Fatalf("no answer on %s; %d readers", in, w.Readers())
	return nil
}

func TestDDSWithAPeerInC(t *testing.T) {
	ddstest.Require(t)
	startPeer(t)
	p, err := dds.Open(dds.Options{Network: "lo"})
	must(t, err)
	defer p.Close()

	t.Run("the Go2's low level", func(t *testing.T) {
		command := unitree.NewLowCmd()
		for i := range command.Motors {
			m, x := &command.Motors[i], float32(i)
			m.Q, m.Dq, m.Tau, m.Kp, m.Kd = x/8, x/4, x-5.5, 20+x, 0.5
		}
		command.CRC = command.Checksum()
		s := exchange[unitree.LowState](t, p, unitree.CommandTopic, command, unitree.StateTopic)
		if s.Tick != 1 || s.CRC != s.Checksum() {
			t.Errorf("the peer accepts our CRC: %d; its own is %#x, want %#x", s.Tick, s.CRC, s.Checksum())
		}
		for i, m := range s.Motors {
			if c := &command.Motors[i]; m.Q != c.Q+2*c.Kp || m.Dq != c.Dq+2*c.Kd || m.Tau != c.Tau || int(m.Temperature) != 30+i {
				t.Errorf("motor %d is %+v after %+v", i, m, c)
			}
		}
		if imu := s.IMU; imu.Quaternion[0] != 1 || imu.Gyro[1] != 2 || imu.Accelerometer[2] != 3 || s.Battery.Charge != 77 ||
			s.FootForce[3] != -5 || s.Volts != 28.5 || !s.Remote.Holds(unitree.L2|unitree.B) {
			t.Errorf("the state is %+v", s)
		}
	})
	t.Run("the Go2's services", func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), 20*time.Second)
		defer cancel()
		client, err := unitree.NewClient(p, unitree.MotionSwitcher)
		must(t, err)
		if answer, err := client.Call(ctx, unitree.CheckMode); answer != "{}" || err != nil {
			t.Errorf("answer %q, error %v", answer, err)
		}
		if _, err := client.Call(ctx, unitree.ReleaseMode); err == nil || !strings.Contains(err.Error(), "7002") {
			t.Errorf("a busy service gives the error %v", err)
		}
	})
	t.Run("each release's switch_controller", func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), 20*time.Second)
		defer cancel()
		for _, service := range []string{"/humble", "/jazzy"} {
			switcher, err := ros2.NewSwitcher(p, service)
			must(t, err)
			for _, strict := range []bool{true, false} {
				ok, err := switcher.Call(ctx, ros2.Switch{Activate: []string{"new"}, Deactivate: []string{"older"}, Strict: strict})
				if ok != strict || err != nil {
					t.Errorf("%s, strict %v: ok %v, error %v", service, strict, ok, err)
				}
			}
		}
		foreign, err := ros2.NewSwitcher(p, "/foreign")
		must(t, err)
		brief, cancel := context.WithTimeout(ctx, 300*time.Millisecond)
		defer cancel()
		if err := foreign.Await(brief); err == nil || !strings.Contains(err.Error(), "rmw_cyclonedds_cpp") {
			t.Errorf("a server on other middleware gives the error %v", err)
		}
	})
	t.Run("ROS 2", func(t *testing.T) {
		command := &ros2.Float64MultiArray{Dim: []msg.MultiArrayDimension{{Label: "é", Size: 3}}, Data: []float64{1, -2.5, 3e-9}}
		s := exchange[ros2.JointState](t, p, ros2.Topic("/commands"), command, ros2.Topic("/joint_states"))
		if s.Header != (msg.Header{Stamp: 12e9 + 34, FrameID: "base"}) || !slices.Equal(s.Name, []string{"elbow_joint", "é"}) ||
			!slices.Equal(s.Velocity, command.Data) || len(s.Position)+len(s.Effort) != 0 {
			t.Errorf("the state is %+v", s)
		}
		latched := make(chan bool, 1)
		must(t, dds.Subscribe(p, "rt/running", dds.Latched, func(m *ros2.Bool) { latched <- m.Data }))
		select {
		case running := <-latched:
			if !running {
				t.Error("the latched value is false")
			}
		case <-time.After(20 * time.Second):
			t.Error("the latched value never came")
		}
	})
}

func TestDDSNeedsANetworkByName(t *testing.T) {
	for _, name := range []string{"", `lo"/><x`} {
		if _, err := dds.Open(dds.Options{Network: name}); err == nil || !strings.Contains(err.Error(), "driver.network") {
			t.Errorf("%q: error %v", name, err)
		}
	}
}
