package scenario

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"mpcnode/config"
	"mpcnode/internal/testenv"
	"mpcnode/mpc"
)

// Runs with these tolerances are judged only on staying up, on their limits and roughly on their velocity.
const roughly = "scenario.tolerance={velocity: 0.35, turn_rate: 0.5, height: 0.05, slip: 10, estimate: 0.1, odometry: 0.1, height_drift: 0.05}"

// fastMove returns a step at 80% of a gait's top speed in any direction, with a turn of up to 80% of the fastest.
func fastMove(c *config.Config, gait string, random *rand.Rand) string {
	g := mpc.GaitNamed(gait)
	sin, cos := math.Sincos(2 * math.Pi * random.Float64())
	top := c.Legged.Limit(g, mpc.Twist{Forward: 100 * cos, Left: 100 * sin})
	turn := (2*random.Float64() - 1) * c.Legged.TurnRate
	twist := c.Legged.Limit(g, mpc.Twist{Forward: 0.8 * top.Forward, Left: 0.8 * top.Left, Turn: 0.8 * turn})
	return move(gait, 2.4, twist.Forward, twist.Left, twist.Turn)
}

func goFast(t *testing.T, robot, gait string, seed uint64) {
	t.Helper()
	c, err := config.Load(robot)
	if err != nil {
		t.Fatal(err)
	}
	random := rand.New(rand.NewPCG(seed, uint64(mpc.GaitNamed(gait))))
	moves := steps(fastMove(c, gait, random), fastMove(c, gait, random))
	t.Log(moves)
	stayUp(t, run(t, robot, Options{}, moves, roughly, fmt.Sprint("sim.seed=", seed)))
}

func TestEveryRobotGoesFastInEveryGait(t *testing.T) {
	if !long {
		t.Skip("notice: set MPCNODE_TEST_LONG=1")
	}
	for _, name := range []string{"go2", "a1", "solo12", "anymal_c"} {
		for _, gait := range []string{"walk", "trot", "pace", "bound", "hop"} {
			for seed := uint64(11); seed <= 13; seed++ {
				t.Run(fmt.Sprint(name, "/", gait, "/", seed), func(t *testing.T) {
					t.Parallel()
					robot := "go2-trot"
					if name != "go2" {
						robot = testenv.Shared(t, "robots/others/"+name+".urdf")
					}
					goFast(t, robot, gait, seed)
				})
			}
		}
	}
}

// geared adds a quadruped of 50 kg with wide hips of little range, and with slow joints whose rotors outweigh its shanks.
func (s *sketch) geared() {
	trunk := s.link(28, "0 0 0")
	for _, corner := range [][2]float64{{-1, -1}, {1, 1}, {1, -1}, {-1, 1}} {
		const effort, speed = 80, 8
		hip := s.join("revolute", trunk, s.link(2.5, "0 0 0"), fmt.Sprint(0.34*corner[0], 0.11*corner[1], 0), "1 0 0", -0.6, 0.6, effort, speed)
		thigh := s.join("revolute", hip, s.link(2.5, "0 0 -0.16"), fmt.Sprint(0, 0.19*corner[1], 0), "0 1 0", -1.5, 3, effort, speed)
		s.join("revolute", thigh, s.link(0.5, "0 0 -0.16"), "0 0 -0.32", "0 1 0", -2.7, -0.4, effort, speed)
	}
}

func TestAHeavyRobotWithSlowJointsKeepsItsLimits(t *testing.T) {
	gaits := []string{"pace"}
	if long {
		gaits = append(gaits, "walk", "trot", "bound", "hop")
	}
	for _, gait := range gaits {
		t.Run(gait, func(t *testing.T) {
			t.Parallel()
			goFast(t, sketched(t, (*sketch).geared), gait, 1)
		})
	}
	t.Run("anymal", func(t *testing.T) {
		t.Parallel()
		robot := testenv.Shared(t, "robots/others/anymal_c.urdf")
		stayUp(t, run(t, robot, Options{}, steps(move("pace", 5, 0.3, 0, 0)), "sim.seed=38125", roughly))
	})
}

// These motors lose their torque at a quarter of the joints' speed limits.
func TestARobotFallsUnlessItsPlansKnowTheTorqueSpeedCurve(t *testing.T) {
	var motors []string
	for _, leg := range []string{"FL", "FR", "RL", "RR"} {
		motors = append(motors, leg+"_thigh_joint: {corner_speed: 2, no_load_speed: 8}", leg+"_calf_joint: {corner_speed: 1, no_load_speed: 4}")
	}
	settings := []string{"robot.motors={" + strings.Join(motors, ", ") + "}", steps(move("trot", 2.5, 1.5, 0, 0)), roughly}
	stayUp(t, run(t, "go2-trot", Options{}, settings...))

	// The simulator has its own copy of the model by the first command.
	forget := func(b *bench, _ *mpc.Command) {
		for j := range b.config.Model.Joints {
			b.config.Model.Joints[j].Motor.NoLoadSpeed = 0
		}
	}
	if r := run(t, "go2-trot", Options{watch: forget}, settings...); !r.Fell {
		t.Errorf("without the curve it stays up, with a velocity error of %.3f m/s", r.VelocityError)
	}
}
