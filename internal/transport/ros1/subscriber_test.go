package ros1

import (
	"fmt"
	"io"
	"net"
	"net/http/httptest"
	"testing"
	"time"

	"mpcnode/internal/transport/ros1/msg"
	"mpcnode/internal/transport/ros1/rostest"
	"mpcnode/internal/transport/ros1/tcpros"
	"mpcnode/internal/transport/ros1/xmlrpc"
)

// mockServer answers XML-RPC calls on loopback, and returns its URI.
func mockServer(t *testing.T, h xmlrpc.Handler) string {
	s := httptest.NewUnstartedServer(nil)
	s.Config = xmlrpc.NewServer(h, rostest.Timeout)
	s.Start()
	t.Cleanup(s.Close)
	return s.URL
}

// mockPublisher returns a publisher's URI, and a function that accepts its next subscriber.
func mockPublisher(t *testing.T) (uri string, accept func() net.Conn) {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	t.Cleanup(func() { l.Close() })
	uri = mockServer(t, func(string, []any) (any, error) {
		return success([]any{"TCPROS", "127.0.0.1", l.Addr().(*net.TCPAddr).Port}), nil
	})
	return uri, func() net.Conn {
		deadline := time.Now().Add(rostest.Timeout)
		check(t, l.(*net.TCPListener).SetDeadline(deadline))
		conn, err := l.Accept()
		check(t, err)
		check(t, conn.SetDeadline(deadline))
		t.Cleanup(func() { conn.Close() })
		if h := readHeader(t, conn); h["tcp_nodelay"] != "1" {
			t.Errorf("the subscriber does not ask for TCP_NODELAY: %q", h)
		}
		return conn
	}
}

func send(t *testing.T, conn net.Conn, wire []byte) {
	t.Helper()
	_, err := conn.Write(wire)
	check(t, err)
}

func textFrame(text string) []byte {
	return tcpros.AppendFrame(nil, msg.Append(nil, &msg.String{Data: text}))
}

func TestSubscriberOutlastsAFaultyPublisher(t *testing.T) {
	n := loneNode(t, "n")
	uri, accept := mockPublisher(t)
	_, texts := n.texts("/t")
	n.introduce("/t", uri)
	good := tcpros.Header{"md5sum": "*"}

	conn := accept()
	check(t, tcpros.Header{"md5sum": "0", "type": "other/Type"}.Write(conn))
	n.awaitLog("other/Type")

	conn = accept()
	check(t, good.Write(conn))
	send(t, conn, tcpros.AppendFrame(nil, []byte("not a string")))
	send(t, conn, textFrame("after a malformed one"))
	expect(t, texts, "after a malformed one")
	n.awaitLog("dropping malformed messages")
	send(t, conn, textFrame("cut short")[:9])
	conn.Close()

	conn = accept()
	check(t, good.Write(conn))
	send(t, conn, []byte{0xff, 0xff, 0xff, 0x7f})

	conn = accept()
	check(t, good.Write(conn))
	send(t, conn, textFrame("at last"))
	expect(t, texts, "at last")
}

func TestUnregisteredPublisherIsDropped(t *testing.T) {
	t.Parallel()
	m := rostest.StartMaster(t)
	uri, accept := mockPublisher(t)
	n := startNode(t, m, "n")
	s, _ := n.texts("/t")
	awaitListed(t, m, "/t")
	m.Call("registerPublisher", "/t", "std_msgs/String", uri)
	conn := accept()
	check(t, tcpros.Header{"md5sum": "*"}.Write(conn))
	rostest.Eventually(t, "the publisher", func() bool { return s.Publishers() == 1 })
	m.Call("unregisterPublisher", "/t", uri)
	if _, err := io.ReadAll(conn); err != nil {
		t.Errorf("the subscriber did not hang up: %v", err)
	}
}

func TestStalledPublisherHoldsUpNoOther(t *testing.T) {
	from, to := loneNode(t, "from"), loneNode(t, "to")
	from.latch("/t", "hello")
	uri, accept := mockPublisher(t)
	_, texts := to.texts("/t")
	to.introduce("/t", uri)
	conn := accept()
	check(t, tcpros.Header{"md5sum": "*"}.Write(conn))
	send(t, conn, textFrame("never finished")[:9])
	to.introduce("/t", uri, from.URI())
	expect(t, texts, "hello")
}

func TestDeadPublishersDoNotCrowdOutANewOne(t *testing.T) {
	from, to := loneNode(t, "from"), loneNode(t, "to")
	from.latch("/t", "hello")
	s, texts := to.texts("/t")
	var uris []string
	refuses := rostest.NewMaster(t).URI
	for i := range 2 * maxPublishers {
		uris = append(uris, fmt.Sprint(refuses, i))
	}
	to.introduce("/t", uris...)
	to.introduce("/t", append(uris, from.URI())...)
	expect(t, texts, "hello")
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.sources) > maxPublishers {
		t.Errorf("following %d publishers, above the limit of %d", len(s.sources), maxPublishers)
	}
}
