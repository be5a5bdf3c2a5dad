package ros1

import (
	"context"
	"errors"
	"io"
	"testing"

	"mpcnode/internal/transport/ros1/msg"
	"mpcnode/internal/transport/ros1/rostest"
	"mpcnode/internal/transport/ros1/tcpros"
)

func accept(_ *msg.TriggerRequest, r *msg.TriggerResponse) error {
	r.Success, r.Message = true, "accepted"
	return nil
}

func refuse(*msg.TriggerRequest, *msg.TriggerResponse) error { return errors.New("not today") }

func TestServicesStallAndRestart(t *testing.T) {
	t.Parallel()
	m := rostest.StartMaster(t)
	server, caller := startNode(t, m, "server"), startNode(t, m, "caller")
	request, response := &msg.TriggerRequest{}, &msg.TriggerResponse{}
	wantError(t, caller.Call(t.Context(), "/quick", request, response), "service /quick")

	ctx, giveUp := context.WithCancel(t.Context())
	defer giveUp()
	release := make(chan struct{})
	check(t, Serve(server.Node, "/slow", func(*msg.TriggerRequest, *msg.TriggerResponse) error {
		giveUp()
		<-release
		return nil
	}))
	check(t, Serve(server.Node, "/quick", accept))
	m.AwaitService("/quick")
	if err := caller.Call(ctx, "/slow", request, response); !errors.Is(err, context.Canceled) {
		t.Errorf("error %v, want %v", err, context.Canceled)
	}
	// One service answers while another is stuck.
	if err := caller.Call(t.Context(), "/quick", request, response); err != nil || !response.Success {
		t.Errorf("response %v, error %v", response, err)
	}
	if err := caller.Call(t.Context(), "/none", request, response); !errors.Is(err, ErrNoService) {
		t.Errorf("error %v, want %v", err, ErrNoService)
	}
	close(release)

	server.Close()
	check(t, Serve(startNode(t, m, "server").Node, "/quick", accept))
	m.AwaitService("/quick")
	check(t, caller.Call(t.Context(), "/quick", request, response))
}

func TestBadRequestsNeverReachTheHandler(t *testing.T) {
	n := loneNode(t, "n")
	check(t, Serve(n.Node, "/s", func(*msg.TriggerRequest, *msg.TriggerResponse) error {
		t.Error("the handler was called")
		return nil
	}))
	wantText(t, readHeader(t, n.connect(tcpros.Header{"service": "/s", "md5sum": "0"}))["error"], "std_srvs/Trigger")
	for wire, want := range map[string]string{"\x01\x00\x00\x00x": "ends after 0 of its 1 bytes", "\x01\x00\x10\x00": ""} {
		conn := n.connect(tcpros.Header{"service": "/s", "md5sum": "*"})
		readHeader(t, conn)
		send(t, conn, []byte(wire))
		response, err := io.ReadAll(conn)
		check(t, err)
		wantText(t, string(response), want)
		if len(response) > 0 && response[0] != responseFailed {
			t.Errorf("%q got the response %q", wire, response)
		}
	}
	wantError(t, Serve(n.Node, "/odd", func(*msg.TriggerRequest, *msg.String) error { return nil }), "not std_msgs/String")
}

func TestACrowdOfSubscribersKeepsNoServiceWaiting(t *testing.T) {
	t.Parallel()
	m := rostest.StartMaster(t)
	server, caller := startNode(t, m, "server"), startNode(t, m, "caller")
	check(t, Serve(server.Node, "/estop", accept))
	m.AwaitService("/estop")
	for range maxStreams {
		readHeader(t, server.connect(tcpros.Header{"topic": "/rosout", "md5sum": "*", "callerid": "/crowd"}))
	}
	var response msg.TriggerResponse
	if err := caller.Call(t.Context(), "/estop", &msg.TriggerRequest{}, &response); err != nil || !response.Success {
		t.Errorf("response %v, error %v", response, err)
	}
}
