package ros1

import (
	"errors"
	"strconv"
	"strings"
	"testing"

	"mpcnode/internal/transport/ros1/msg"
	"mpcnode/internal/transport/ros1/rostest"
	"mpcnode/internal/transport/ros1/tcpros"
)

func wildcard(topic string) tcpros.Header {
	return tcpros.Header{"callerid": "/test", "topic": topic, "md5sum": "*"}
}

func TestOnlyLatchedTopicsRepeatTheLastMessage(t *testing.T) {
	for _, latch := range []bool{false, true} {
		from, to := loneNode(t, "from"), loneNode(t, "to")
		p := from.advertise("/t", &msg.String{}, PublisherOptions{Latch: latch, MaxBytes: 10})
		check(t, p.Publish(&msg.String{Data: "first"}))
		check(t, p.Publish(&msg.String{Data: "second"}))
		if err := p.Publish(&msg.String{Data: "too large"}); !errors.Is(err, ErrTooLarge) {
			t.Errorf("error %v, want ErrTooLarge", err)
		}
		if err := p.Publish(&msg.Twist{}); !errors.Is(err, ErrWrongType) {
			t.Errorf("error %v, want ErrWrongType", err)
		}
		_, texts := to.texts("/t")
		to.introduce("/t", from.URI())
		awaitSubscribers(t, p, 1)
		check(t, p.Publish(&msg.String{Data: "third"}))
		if latch {
			expect(t, texts, "second")
		}
		expect(t, texts, "third")
	}
}

func TestStalledSubscriberHoldsUpNothing(t *testing.T) {
	const count = 500 // 16 MB in all, beyond any socket's buffers
	from, to := loneNode(t, "from"), loneNode(t, "to")
	padding := strings.Repeat(" ", 32<<10)
	p := from.advertise("/t", &msg.String{Data: padding}, PublisherOptions{})
	wakes := from.connect(wildcard("/t"))
	from.connect(wildcard("/t")) // never reads, and must not hold up Close either
	_, texts := to.texts("/t")
	to.introduce("/t", from.URI())
	awaitSubscribers(t, p, 3)
	for i := range count {
		text := strconv.Itoa(i) + padding
		check(t, p.Publish(&msg.String{Data: text}))
		expect(t, texts, text)
	}

	// One that wakes has lost messages, but gets whole ones, in order, up to the newest.
	readHeader(t, wakes)
	received := 0
	for last := -1; last < count-1; received++ {
		frame, err := tcpros.ReadFrame(wakes, nil, tcpros.MaxMessage)
		check(t, err)
		var m msg.String
		check(t, msg.Decode(frame, &m))
		i, err := strconv.Atoi(strings.TrimSpace(m.Data))
		if err != nil || i <= last {
			t.Fatalf("message %d after %d; error %v", i, last, err)
		}
		last = i
	}
	if received == count {
		t.Error("the subscriber lost nothing, so it never stalled the connection")
	}
	wakes.Close()
	awaitSubscribers(t, p, 2)
	from.Close()
}

func TestCloseSendsTheLastMessagesToEverySubscriber(t *testing.T) {
	const count = 16
	from, padding := loneNode(t, "from"), strings.Repeat(" ", 32<<10) // more than the sockets take at once
	p := from.advertise("/t", &msg.String{Data: padding}, PublisherOptions{Queue: count})
	var inboxes []<-chan string
	for range directOutlets + 2 {
		to := loneNode(t, "to")
		_, texts := to.texts("/t")
		to.introduce("/t", from.URI())
		inboxes = append(inboxes, texts)
	}
	awaitSubscribers(t, p, len(inboxes))
	for i := range count {
		check(t, p.Publish(&msg.String{Data: strconv.Itoa(i) + padding}))
	}
	from.Close()
	for _, texts := range inboxes {
		for i := range count {
			expect(t, texts, strconv.Itoa(i)+padding)
		}
	}
	if _, err := from.Advertise("/late", &msg.String{}, PublisherOptions{}); !errors.Is(err, ErrClosed) {
		t.Errorf("error %v, want ErrClosed", err)
	}
}

func TestHandshakes(t *testing.T) {
	n := loneNode(t, "n")
	n.latch("/t", "")
	kind := (*msg.String).Type(nil)
	h := readHeader(t, n.connect(wildcard("/t")))
	if h["md5sum"] != kind.MD5 || h["type"] != kind.Name || h["message_definition"] != kind.Definition || h["latching"] != "1" {
		t.Errorf("a wildcard got %q", h)
	}
	wantText(t, readHeader(t, n.connect(wildcard("/other")))["error"], `no topic or service "/other"`)
	wantText(t, readHeader(t, n.connect(tcpros.Header{"topic": "/t", "md5sum": "0"}))["error"], kind.MD5)

	conn := n.connect(nil)
	_, err := conn.Write([]byte{0xff, 0xff, 0xff, 0xff})
	check(t, err)
	wantText(t, readHeader(t, conn)["error"], "exceeds the limit")
}

func TestTwoNamesRemappedToOneAreRefused(t *testing.T) {
	n := startNode(t, rostest.NewMaster(t), "n", "a:=b")
	n.latch("a", "")
	_, err := n.Advertise("b", &msg.Twist{}, PublisherOptions{})
	wantError(t, err, "/b is used twice")
}

func TestLogLinesAreCutBetweenCharacters(t *testing.T) {
	from, to := loneNode(t, "from"), loneNode(t, "to")
	from.Log(msg.LogWarn, strings.Repeat("€", maxLogText))
	lines := make(chan string, 1)
	_, err := Subscribe(to.Node, "/rosout", func(m *msg.Log) { lines <- m.Msg })
	check(t, err)
	to.introduce("/rosout", from.URI())
	expect(t, lines, strings.Repeat("€", maxLogText/3))
}
