package ros1

import (
	"fmt"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"mpcnode/internal/testenv"
	"mpcnode/internal/transport/ros1/msg"
	"mpcnode/internal/transport/ros1/rostest"
)

func TestCommandLineTools(t *testing.T) {
	t.Parallel()
	m := rostest.StartMaster(t)
	n := startNode(t, m, "n", "__ns:=left", "goal:=/goal")
	goals := make(chan msg.Pose, 1)
	_, err := Subscribe(n.Node, "goal", func(m *msg.PoseStamped) { goals <- m.Pose })
	check(t, err)
	command := &msg.JointState{Name: []string{"elbow"}, Effort: []float64{-1.5}}
	check(t, n.advertise("commands", command, PublisherOptions{Latch: true}).Publish(command))
	n.Log(msg.LogWarn, "too hot")
	check(t, Serve(n.Node, "~refuse", refuse))
	check(t, Serve(n.Node, "~start", accept))
	m.AwaitService("/left/n/start")

	m.Launch("rostopic", "pub", "/goal", "geometry_msgs/PoseStamped", "{pose: {position: {y: 0.5}, orientation: {w: 1}}}")
	expect(t, goals, msg.Pose{Position: msg.Vector3{Y: 0.5}, Orientation: msg.Quaternion{W: 1}})
	m.Launch("rostopic", "echo", "/left/commands").Expect("- elbow\nposition: []\nvelocity: []\neffort: [-1.5]")
	m.Launch("rostopic", "echo", "/rosout").Expect("level: 4\nname: \"/left/n\"\nmsg: \"too hot\"")

	wantText(t, m.Run("rosservice", "info", "/left/n/start"), "Node: /left/n", "Type: std_srvs/Trigger")
	wantText(t, m.Run("rosservice", "call", "/left/n/start"), "success: True", `message: "accepted"`)
	m.Launch("rosservice", "call", "/left/n/refuse").Expect("not today")

	wantText(t, m.Run("rosnode", "ping", "-c", "1", "/left/n"), "xmlrpc reply from "+n.URI())
	wantText(t, m.Run("rosnode", "info", "/left/n"), fmt.Sprint("Pid: ", os.Getpid()),
		"/left/commands [sensor_msgs/JointState]", "direction: inbound", "direction: outbound", "transport: TCPROS")
	wantText(t, m.Run("rosnode", "kill", "/left/n"), "killed")
	receive(t, n.Shutdown())
	wantText(t, n.ShutdownReason(), "user request")
}

func TestRospyPeerStallsVanishesAndReturns(t *testing.T) {
	t.Parallel()
	m := rostest.StartMaster(t)
	peer := m.Python("testdata/peer.py")
	awaitListed(t, m, "/joint_commands")

	n := startNode(t, m, "n")
	check(t, Serve(n.Node, "~start", accept))
	efforts := make(chan float64, 10)
	s, err := Subscribe(n.Node, "joint_states", func(m *msg.JointState) { efforts <- m.Effort[0] })
	check(t, err)
	p := n.advertise("joint_commands", &msg.JointState{}, PublisherOptions{Latch: true})
	command := func(effort float64) {
		check(t, p.Publish(&msg.JointState{Name: []string{"elbow"}, Effort: []float64{effort}}))
	}
	command(1)
	expect(t, efforts, 2)

	var response msg.TriggerResponse
	check(t, n.Call(t.Context(), "/peer/relay", &msg.TriggerRequest{}, &response))
	wantText(t, response.Message, "accepted and accepted")
	wantError(t, n.Call(t.Context(), "/peer/refuse", &msg.TriggerRequest{}, &response), "not now")

	peer.Signal(syscall.SIGSTOP)
	command(2)
	peer.Signal(syscall.SIGCONT)
	expect(t, efforts, 4)

	peer.Kill()
	awaitSubscribers(t, p, 0)
	rostest.Eventually(t, "the publisher to go", func() bool { return s.Publishers() == 0 })
	command(3)
	m.Python("testdata/peer.py")
	expect(t, efforts, 6)

	// rospy does not register with a new master, whose lists must not cut it off.
	m.Stop()
	m.Start()
	awaitListed(t, m, "/joint_states")
	other := startNode(t, m, "other").advertise("joint_states", &msg.JointState{}, PublisherOptions{})
	awaitSubscribers(t, other, 1)
	command(4)
	expect(t, efforts, 8)
}

// rosbag's recorder and player are roscpp nodes, and take any type by its definition.
func TestRoscppRecordsAndPlays(t *testing.T) {
	t.Parallel()
	record := testenv.Program(t, "/usr/lib/rosbag/record", "python3-rosbag")
	play := testenv.Program(t, "/usr/lib/rosbag/play", "python3-rosbag")
	m, bag := rostest.StartMaster(t), filepath.Join(t.TempDir(), "test.bag")
	from := startNode(t, m, "from")
	sent := &msg.Odometry{ChildFrameID: "base", Twist: msg.Twist{Angular: msg.Vector3{Z: 0.25}}}
	check(t, from.advertise("/odom", sent, PublisherOptions{Latch: true}).Publish(sent))
	m.Run(record, "--limit", "1", "-O", bag, "/odom")
	from.Close()
	wantText(t, m.Run("rostopic", "echo", "-b", bag, "/odom"), `child_frame_id: "base"`, "z: 0.25")

	m.Call("setParam", "/use_sim_time", true)
	to := startNode(t, m, "to")
	clock, err := to.Clock(t.Context())
	check(t, err)
	played := make(chan msg.Odometry, 1)
	_, err = Subscribe(to.Node, "/odom", func(m *msg.Odometry) { played <- *m })
	check(t, err)
	m.Launch(play, "--clock", "--keep-alive", "--quiet", bag)
	expect(t, played, *sent)
	rostest.Eventually(t, "the bag's time", func() bool { return clock.Now() > 0 })
}
