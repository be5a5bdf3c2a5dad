package ros1

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"mpcnode/internal/transport/ros1/msg"
	"mpcnode/internal/transport/ros1/tcpros"
	"mpcnode/rt"
)

// The pause before a publisher is tried again doubles between these. The master goes on listing a
// publisher that was killed, so the longest pause sets how much garbage such a one causes.
const (
	firstRetry = 50 * time.Millisecond
	lastRetry  = 20 * time.Second
)

// Subscriber receives one topic from all of its publishers.
type Subscriber struct {
	node       *Node
	thread     *rt.Thread // nil unless it is urgent
	topic      string
	kind       *msg.Type
	newMessage func() msg.Message
	handle     func(m msg.Message, publisher string)
	handling   sync.Mutex // one call of handle at a time
	connected  atomic.Int32

	mu      sync.Mutex
	sources map[string]*source // by the publisher's URI
}

// source is a publisher that the subscriber keeps connecting to.
type source struct {
	cancel context.CancelFunc
	name   string               // of its node; it belongs to the goroutine that receives
	link   atomic.Pointer[link] // nil while not connected
	// orphan marks one that was listed by a master since lost. roscpp and rospy do not register
	// again, so its absence from the next master's lists says nothing: it stays while it answers.
	orphan atomic.Bool
}

// messagePointer is *M where that is a message.
type messagePointer[M any] interface {
	*M
	msg.Message
}

// Subscribe calls handle with each message of a topic until the node closes. The calls come one at a
// time from the goroutines that read the sockets, so a slow handler delays this topic, and no other.
// The message is overwritten by the next: copy what you keep. Its strings can be kept as they are.
func Subscribe[M any, P messagePointer[M]](n *Node, name string, handle func(P)) (*Subscriber, error) {
	return subscribe(n, nil, name, func(m P, _ string) { handle(m) })
}

func subscribe[M any, P messagePointer[M]](n *Node, thread *rt.Thread, name string, handle func(P, string)) (*Subscriber, error) {
	topic, err := n.config.Resolve(name)
	if err != nil {
		return nil, err
	}
	s := &Subscriber{
		node: n, thread: thread, topic: topic, kind: P(nil).Type(), sources: map[string]*source{},
		newMessage: func() msg.Message { return P(new(M)) },
		handle:     func(m msg.Message, publisher string) { handle(m.(P), publisher) },
	}
	err = add(n, n.subscribers, topic, s, registration{
		enter: call{"registerSubscriber", []any{topic, s.kind.Name, n.uri}},
		leave: call{"unregisterSubscriber", []any{topic, n.uri}},
		// An update can overtake this answer, so the answer drops nobody.
		answered: func(uris any) { s.connectTo(stringsIn(uris)) },
	})
	if err != nil {
		return nil, err
	}
	return s, nil
}

// Publishers returns the number of publishers that are connected.
func (s *Subscriber) Publishers() int { return int(s.connected.Load()) }

// update takes the master's full list of publishers.
func (s *Subscriber) update(uris []string) {
	s.mu.Lock()
	for uri, src := range s.sources {
		if !src.orphan.Load() && !slices.Contains(uris, uri) {
			src.cancel()
			delete(s.sources, uri)
		}
	}
	s.mu.Unlock()
	s.connectTo(uris)
}

func (s *Subscriber) connectTo(uris []string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	// The master lists the newest last, and killed ones for ever: at the limit, the newest win.
	for _, uri := range slices.Backward(uris) {
		if src := s.sources[uri]; src != nil {
			src.orphan.Store(false)
		} else if len(s.sources) < maxPublishers || s.evict(uris) {
			ctx, cancel := context.WithCancel(s.node.ctx)
			src := &source{cancel: cancel}
			s.sources[uri] = src
			s.node.spawn(func() { s.follow(ctx, uri, src) })
		} else {
			s.node.log.Warn().Str("topic", s.topic).Int("limit", maxPublishers).Msg("ignoring the oldest publishers: too many")
			return
		}
	}
}

// evict drops a source that is neither connected nor among the newest listed, if there is one.
func (s *Subscriber) evict(uris []string) bool {
	newest := uris[max(0, len(uris)-maxPublishers/2):]
	for uri, src := range s.sources {
		if src.link.Load() == nil && !slices.Contains(newest, uri) {
			src.cancel()
			delete(s.sources, uri)
			return true
		}
	}
	return false
}

func (s *Subscriber) masterLost() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, src := range s.sources {
		src.orphan.Store(true)
	}
}

// abandon drops a source if it is an orphan.
func (s *Subscriber) abandon(uri string, src *source) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if src.orphan.Load() && s.sources[uri] == src {
		src.cancel()
		delete(s.sources, uri)
	}
}

// follow receives from one publisher, connecting again whenever that fails.
func (s *Subscriber) follow(ctx context.Context, uri string, src *source) {
	warned := false
	for pause := firstRetry; ; pause = min(2*pause, lastRetry) {
		conn, name, err := s.connect(ctx, uri)
		if err == nil {
			src.name = cmp.Or(plain(name), uri)
			began := time.Now()
			if err = s.receiveOnThread(ctx, conn, uri, src); time.Since(began) > time.Second {
				pause, warned = firstRetry, false
			}
		}
		// A publisher that leaves closes its connections before the master tells of it.
		leaving := errors.Is(err, io.EOF) || isNetwork(err) && pause < time.Second
		if !warned && !leaving && ctx.Err() == nil {
			s.node.log.Warn().Err(err).Str("topic", s.topic).Str("publisher", uri).Msg("cannot receive a topic; trying again")
			warned = true
		}
		if pause == lastRetry {
			s.abandon(uri, src)
		}
		if !sleep(ctx, pause) {
			return
		}
	}
}

func isNetwork(err error) bool {
	_, ok := errors.AsType[*net.OpError](err)
	return ok
}

func (s *Subscriber) connect(ctx context.Context, uri string) (conn net.Conn, node string, err error) {
	answer, err := s.node.callOnce(ctx, uri, call{"requestTopic", []any{s.topic, []any{[]any{"TCPROS"}}}})
	if err != nil {
		return nil, "", err
	}
	offer, _ := answer.([]any)
	host, port := at[string](offer, 1), at[int](offer, 2)
	if at[string](offer, 0) != "TCPROS" || host == "" || port <= 0 {
		return nil, "", fmt.Errorf("the publisher offers %.100s, not TCPROS", fmt.Sprint(answer))
	}
	conn, reply, err := dial(ctx, net.JoinHostPort(host, strconv.Itoa(port)), tcpros.Header{
		"callerid": s.node.Name(), "topic": s.topic, "tcp_nodelay": "1",
		"type": s.kind.Name, "md5sum": s.kind.MD5, "message_definition": s.kind.Definition,
	})
	return conn, reply["callerid"], err
}

// receive hands on messages until the connection fails. It has no deadline: a topic may be quiet for long.
func (s *Subscriber) receive(ctx context.Context, conn net.Conn, stream io.Reader, uri string, src *source) (err error) {
	defer closeWith(ctx, conn)()
	l := s.node.newLink(conn, uri)
	src.link.Store(l)
	defer src.link.Store(nil)
	s.connected.Add(1)
	defer s.connected.Add(-1)

	// Each publisher has a message and a decoder of its own, since each repeats its own strings.
	m, decoder := s.newMessage(), msg.NewDecoder()
	reader, warned := bufio.NewReaderSize(stream, 16<<10), false
	for frame := []byte(nil); ; {
		if frame, err = tcpros.ReadFrame(reader, frame, tcpros.MaxMessage); err != nil {
			return err
		}
		l.count(tcpros.PrefixSize + len(frame))
		if err := decoder.Decode(frame, m); err == nil {
			s.handling.Lock()
			s.handle(m, src.name)
			s.handling.Unlock()
		} else if !warned {
			s.node.log.Warn().Err(err).Str("topic", s.topic).Str("publisher", uri).Msg("dropping malformed messages")
			warned = true
		}
	}
}

func (s *Subscriber) links() (links []*link) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, src := range s.sources {
		if l := src.link.Load(); l != nil {
			links = append(links, l)
		}
	}
	return links
}
