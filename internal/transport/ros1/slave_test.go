package ros1

import (
	"errors"
	"net"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"mpcnode/internal/transport/ros1/rostest"
)

func TestSlaveAnswers(t *testing.T) {
	n := loneNode(t, "n")
	p := n.latch("/t", "four")
	_, texts := n.texts("/t")
	n.introduce("/t", n.URI())
	expect(t, texts, "four")
	rostest.Eventually(t, "the count", func() bool { return (*p.outlets.Load())[0].messages.Load() == 1 })
	out, in := (*p.outlets.Load())[0].id, find(n.Node, n.subscribers, "/t").links()[0].id

	for method, want := range map[string]any{
		"getPid":           os.Getpid(),
		"getMasterUri":     n.config.MasterURI,
		"getPublications":  []any{[]any{"/rosout", "rosgraph_msgs/Log"}, []any{"/t", "std_msgs/String"}},
		"getSubscriptions": []any{[]any{"/t", "std_msgs/String"}},
		"getBusStats": []any{
			[]any{[]any{"/rosout", 0, []any{}}, []any{"/t", 12, []any{[]any{out, 12, 1, true}}}},
			[]any{[]any{"/t", []any{[]any{in, 12, -1, true}}}},
			[]any{},
		},
	} {
		if got, err := n.ask(method); err != nil || !cmp.Equal(got, want) {
			t.Errorf("%s gives %v, want %v; error %v", method, got, want, err)
		}
	}
	for want, c := range map[string]call{
		"does not publish /other": {"requestTopic", []any{"/other", []any{[]any{"TCPROS"}}}},
		"only TCPROS":             {"requestTopic", []any{"/t", []any{[]any{"UDPROS"}, 1, []any{}}}},
		"a list of URIs":          {"publisherUpdate", []any{"/t", 1}},
		"a key and a value":       {"paramUpdate", nil},
		"no method":               {"other", nil},
	} {
		_, err := n.ask(c.method, c.args...)
		wantError(t, err, want)
	}
}

func TestListensOnlyWhereItAdvertises(t *testing.T) {
	n := loneNode(t, "n")
	calls, streams, err := (&Node{config: n.config}).listen()
	check(t, err)
	for _, l := range []net.Listener{calls, streams} {
		if !strings.HasPrefix(l.Addr().String(), "127.0.0.1:") {
			t.Errorf("listening on %s", l.Addr())
		}
		l.Close()
	}
}

func TestConnectionsBeyondTheLimitWait(t *testing.T) {
	n := loneNode(t, "n")
	p := n.latch("/t", "")
	first := n.connect(wildcard("/t"))
	for range maxStreams - 1 {
		readHeader(t, n.connect(wildcard("/t")))
	}
	awaitSubscribers(t, p, maxStreams)

	extra := n.connect(wildcard("/t"))
	check(t, extra.SetDeadline(time.Now().Add(100*time.Millisecond)))
	if _, err := extra.Read(make([]byte, 1)); !errors.Is(err, os.ErrDeadlineExceeded) {
		t.Fatalf("a connection beyond the limit was served; error %v", err)
	}
	first.Close()
	check(t, extra.SetDeadline(time.Now().Add(rostest.Timeout)))
	readHeader(t, extra)
}
