package ros1

import (
	"fmt"
	"net"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"mpcnode/internal/transport/ros1/msg"
	"mpcnode/internal/transport/ros1/rostest"
	"mpcnode/internal/transport/ros1/tcpros"
)

// testNode is a node whose log a test can read.
type testNode struct {
	*Node
	t     testing.TB
	mu    sync.Mutex
	lines strings.Builder
}

func startNode(t testing.TB, m *rostest.Master, name string, args ...string) *testNode {
	t.Helper()
	c, err := ParseConfig(name, args, m.Getenv)
	check(t, err)
	n := &testNode{t: t}
	c.Logger = zerolog.New(n)
	n.Node, err = NewNode(c)
	check(t, err)
	t.Cleanup(n.Close)
	return n
}

// loneNode starts a node whose master never comes, so the test needs nothing from Debian.
func loneNode(t testing.TB, name string) *testNode {
	t.Helper()
	return startNode(t, rostest.NewMaster(t), name)
}

func (n *testNode) Write(line []byte) (int, error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.lines.Write(line)
}

func (n *testNode) awaitLog(text string) {
	n.t.Helper()
	rostest.Eventually(n.t, "the log to say "+text, func() bool {
		n.mu.Lock()
		defer n.mu.Unlock()
		return strings.Contains(n.lines.String(), text)
	})
}

func (n *testNode) advertise(topic string, sample msg.Message, o PublisherOptions) *Publisher {
	n.t.Helper()
	p, err := n.Advertise(topic, sample, o)
	check(n.t, err)
	return p
}

// latch advertises a topic that holds one text.
func (n *testNode) latch(topic, text string) *Publisher {
	n.t.Helper()
	p := n.advertise(topic, &msg.String{}, PublisherOptions{Latch: true})
	check(n.t, p.Publish(&msg.String{Data: text}))
	return p
}

// texts subscribes to a topic of strings.
func (n *testNode) texts(topic string) (*Subscriber, <-chan string) {
	n.t.Helper()
	texts := make(chan string, 1000)
	s, err := Subscribe(n.Node, topic, func(m *msg.String) { texts <- m.Data })
	check(n.t, err)
	return s, texts
}

// ask makes a call on the node's XML-RPC server.
func (n *testNode) ask(method string, args ...any) (any, error) {
	return n.callOnce(n.t.Context(), n.URI(), call{method, args})
}

// introduce plays the master, and tells the node who publishes a topic.
func (n *testNode) introduce(topic string, uris ...string) {
	n.t.Helper()
	_, err := n.ask("publisherUpdate", topic, uris)
	check(n.t, err)
}

// connect opens a bare connection to the node's TCPROS port, and sends the header if there is one.
func (n *testNode) connect(h tcpros.Header) net.Conn {
	n.t.Helper()
	conn, err := net.Dial("tcp", net.JoinHostPort(n.config.Host, strconv.Itoa(n.port)))
	check(n.t, err)
	n.t.Cleanup(func() { conn.Close() })
	check(n.t, conn.SetDeadline(time.Now().Add(rostest.Timeout)))
	if h != nil {
		check(n.t, h.Write(conn))
	}
	return conn
}

func readHeader(t testing.TB, conn net.Conn) tcpros.Header {
	t.Helper()
	h, err := tcpros.ReadHeader(conn)
	check(t, err)
	return h
}

func awaitSubscribers(t testing.TB, p *Publisher, count int) {
	t.Helper()
	rostest.Eventually(t, strconv.Itoa(count)+" subscribers of "+p.topic, func() bool { return p.Subscribers() == count })
}

func receive[T any](t testing.TB, c <-chan T) (v T) {
	t.Helper()
	select {
	case v = <-c:
	case <-time.After(rostest.Timeout):
		t.Fatal("nothing arrived")
	}
	return v
}

func expect[T comparable](t testing.TB, c <-chan T, want T) {
	t.Helper()
	if got := receive(t, c); got != want {
		t.Fatalf("received %.200s, want %.200s", fmt.Sprint(got), fmt.Sprint(want))
	}
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t testing.TB, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("error %v, want one that says %q", err, text)
	}
}

func wantText(t testing.TB, got string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(got, part) {
			t.Errorf("no %q in:\n%s", part, got)
		}
	}
}
