package ros1

import (
	"context"
	"fmt"
	"maps"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"mpcnode/internal/transport/ros1/msg"
	"mpcnode/internal/transport/ros1/rostest"
)

func awaitListed(t testing.TB, m *rostest.Master, name string) {
	t.Helper()
	rostest.Eventually(t, name+" on the master", func() bool {
		return strings.Contains(fmt.Sprint(m.Call("getSystemState")), "["+name+" ")
	})
}

func TestMasterStartsLateStallsAndRestarts(t *testing.T) {
	t.Parallel()
	m := rostest.NewMaster(t)
	from, to := startNode(t, m, "from", "_gain:=2"), startNode(t, m, "to")
	p := from.advertise("/t", &msg.String{}, PublisherOptions{})
	_, texts := to.texts("/t")
	check(t, Serve(from.Node, "~start", accept))
	flows := func(text string) {
		t.Helper()
		check(t, p.Publish(&msg.String{Data: text}))
		expect(t, texts, text)
	}

	ctx, cancel := context.WithTimeout(t.Context(), 10*time.Millisecond)
	defer cancel()
	wantError(t, from.WaitForMaster(ctx), "no ROS master at "+m.URI)
	if gain, err := ParamOr(t.Context(), from.Node, "~gain", 0.0); err != nil || gain != 2 {
		t.Errorf("without a master ~gain is %v; error %v", gain, err)
	}
	m.Start()
	awaitSubscribers(t, p, 1)
	flows("after a late start")
	connection := (*p.outlets.Load())[0]

	m.Signal(syscall.SIGSTOP)
	from.latch("/added", "while stalled")
	flows("while stalled")
	m.Stop()
	flows("while away")

	m.Start()
	_, added := startNode(t, m, "new").texts("/added")
	expect(t, added, "while stalled")
	m.AwaitService("/from/start")
	rostest.Eventually(t, "the subscriber", func() bool { return m.Call("lookupNode", "/to") == to.URI() })
	if gain := m.Call("getParam", "/from/gain"); gain != 2 {
		t.Errorf("the new master has ~gain = %v", gain)
	}
	flows("after a restart")
	if outlets := *p.outlets.Load(); len(outlets) != 1 || outlets[0] != connection {
		t.Error("the topic's connection did not outlive the master")
	}

	m.Signal(syscall.SIGSTOP)
	from.Close()
	m.Stop()
}

func TestSuccessorTakesOverTheName(t *testing.T) {
	t.Parallel()
	m := rostest.StartMaster(t)
	old := startNode(t, m, "n")
	check(t, Serve(old.Node, "~start", accept))
	m.AwaitService("/n/start")

	successor := startNode(t, m, "n")
	check(t, Serve(successor.Node, "~start", accept))
	receive(t, old.Shutdown())
	wantText(t, old.ShutdownReason(), "same name")
	rostest.Eventually(t, "the service", func() bool { return m.Call("lookupService", "/n/start") == successor.serviceURI })
	old.Close()
	if m.Call("lookupNode", "/n") != successor.URI() || m.Call("lookupService", "/n/start") == nil || successor.ShutdownReason() != "" {
		t.Error("the old node harmed its successor")
	}

	successor.Close()
	if state := fmt.Sprint(m.Call("getSystemState")); state != "[[] [] []]" {
		t.Errorf("left on the master: %s", state)
	}
}

// On Linux before 4.16 rosmaster closes each connection, as this mock does, so a restart breaks none.
func TestUnseenRestartLosesNoRegistration(t *testing.T) {
	t.Parallel()
	var mu sync.Mutex
	topics := map[string]any{} // to the publisher's URI
	master := mockServer(t, func(method string, args []any) (any, error) {
		mu.Lock()
		defer mu.Unlock()
		if method == "registerPublisher" {
			topics[at[string](args, 1)] = args[3]
		}
		for uri := range maps.Values(topics) {
			return success(uri), nil
		}
		return failure(codeError, "unknown node"), nil
	})
	n := startNode(t, rostest.NewMaster(t), "n", "__master:="+master)
	check(t, n.WaitForMaster(t.Context()))
	mu.Lock()
	clear(topics)
	mu.Unlock()
	n.latch("/t", "")
	rostest.Eventually(t, "both topics", func() bool {
		mu.Lock()
		defer mu.Unlock()
		return topics["/rosout"] != nil && topics["/t"] != nil
	})
}
