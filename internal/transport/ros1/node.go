// Package ros1 is a ROS 1 client that a real-time loop can use.
//
// A [Node] works whether or not its master is there: it registers in the background, and again when
// the master restarts. Connections to peers outlive the master. [Publisher.Publish] and [Clock.Now]
// never block or allocate, and while the graph stands still no goroutine of a node makes garbage.
//
// Names may be global ("/a"), relative ("a") or private ("~a"), and are remapped.
//
// ROS 1 has no authentication: whoever reaches a node's ports can command it. A node listens only on
// the address that it advertises, where that can be told, and caps what peers may send.
package ros1

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"mpcnode/internal/transport/ros1/xmlrpc"
)

const (
	peerTimeout  = 5 * time.Second        // for a handshake or an XML-RPC call
	flushTimeout = 500 * time.Millisecond // for the last messages to leave, on closing
	leaveTimeout = 2 * time.Second        // for unregistering, on closing
)

// ErrClosed is returned by a node that has been closed.
var ErrClosed = errors.New("the ROS node is closed")

// Node is a member of a ROS graph. Its methods may be called from any goroutine.
type Node struct {
	config     Config
	log        zerolog.Logger
	uri        string // of the XML-RPC server
	serviceURI string
	port       int // for TCPROS, topics and services alike
	api        *http.Server

	ctx     context.Context // ends on Close
	cancel  context.CancelFunc
	workers sync.WaitGroup
	closing sync.Once

	shutdown     chan struct{}
	shutdownOnce sync.Once
	reason       atomic.Pointer[string]

	changed   chan struct{} // there is something new to register
	contacted chan struct{} // closed once the node has been registered
	lastID    atomic.Int32  // of connections
	rosout    rosout
	clock     atomic.Pointer[Clock]
	clockMu   sync.Mutex // held while the clock is made

	mu            sync.Mutex // never held during I/O
	publishers    map[string]*Publisher
	subscribers   map[string]*Subscriber
	services      map[string]*service
	watchers      map[string]*paramWatcher
	registrations []registration
	args          map[string]any // parameters from the command line
	argsSent      bool           // the master has them
}

// NewNode opens a node's ports and starts looking for the master, without waiting for it.
func NewNode(c Config) (*Node, error) {
	if err := c.check(); err != nil {
		return nil, err
	}
	n := &Node{
		config:      c,
		log:         c.Logger,
		shutdown:    make(chan struct{}),
		changed:     make(chan struct{}, 1),
		contacted:   make(chan struct{}),
		publishers:  map[string]*Publisher{},
		subscribers: map[string]*Subscriber{},
		services:    map[string]*service{},
		watchers:    map[string]*paramWatcher{},
		args:        map[string]any{},
	}
	for key, text := range c.Params {
		n.args[key] = parseParam(text)
	}
	calls, streams, err := n.listen()
	if err != nil {
		return nil, err
	}
	clients, err := n.listenForClients(streams)
	if err != nil {
		calls.Close()
		streams.Close()
		return nil, err
	}
	n.ctx, n.cancel = context.WithCancel(context.Background())
	n.api = xmlrpc.NewServer(n.answer, peerTimeout)
	context.AfterFunc(n.ctx, func() { streams.Close() })
	context.AfterFunc(n.ctx, func() { clients.Close() })
	n.workers.Go(func() { n.accept(clients) })
	n.workers.Go(func() { _ = n.api.Serve(calls) }) // ends on Close
	n.workers.Go(func() { n.accept(streams) })
	if err := n.advertiseRosout(); err != nil {
		n.Close()
		return nil, err
	}
	n.workers.Go(n.stayRegistered)
	return n, nil
}

// Name returns the node's full name.
func (n *Node) Name() string { return n.config.Name }

// URI returns the address of the node's XML-RPC server.
func (n *Node) URI() string { return n.uri }

// Shutdown returns a channel that is closed when a peer asks the node to stop: "rosnode kill", or a
// new node of the same name. Topics work until Close, so that the robot can be stopped first.
func (n *Node) Shutdown() <-chan struct{} { return n.shutdown }

// ShutdownReason returns the reason that came with the request to stop, if any.
func (n *Node) ShutdownReason() string {
	if reason := n.reason.Load(); reason != nil {
		return *reason
	}
	return ""
}

func (n *Node) requestShutdown(reason string) {
	n.shutdownOnce.Do(func() {
		n.reason.Store(&reason)
		close(n.shutdown)
	})
}

// Close sends what has been published, unregisters and ends every goroutine. Stalled peers and a
// stalled master delay it by three seconds at most. It waits for callbacks, so they must not call it.
func (n *Node) Close() {
	n.closing.Do(func() {
		n.mu.Lock()
		n.cancel()
		n.mu.Unlock()

		// The answer to a shutdown call may still be on its way.
		ctx, cancel := context.WithTimeout(context.Background(), flushTimeout)
		defer cancel()
		if n.api.Shutdown(ctx) != nil {
			n.api.Close()
		}
		n.workers.Wait()
		n.unregister()
	})
}

// add enters a topic, service or watcher in one of the node's tables, and has it registered.
func add[T any](n *Node, table map[string]T, name string, entry T, r registration) error {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.ctx.Err() != nil {
		return ErrClosed
	}
	if _, taken := table[name]; taken {
		return fmt.Errorf("%s is used twice by this node: check the remappings", name)
	}
	table[name] = entry
	n.registrations = append(n.registrations, r)
	signal(n.changed)
	return nil
}

// find returns an entry of one of the node's tables, or nil.
func find[T any](n *Node, table map[string]*T, name string) *T {
	n.mu.Lock()
	defer n.mu.Unlock()
	return table[name]
}

// all returns the entries of one of the node's tables, in the order of their names.
func all[T any](n *Node, table map[string]T) []T {
	n.mu.Lock()
	defer n.mu.Unlock()
	var entries []T
	for _, name := range slices.Sorted(maps.Keys(table)) {
		entries = append(entries, table[name])
	}
	return entries
}

// spawn starts a goroutine that Close waits for, unless the node is closing already.
func (n *Node) spawn(f func()) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.ctx.Err() == nil {
		n.workers.Go(f)
	}
}

// signal leaves a token in a channel of capacity one, without waiting.
func signal(c chan struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

// sleep reports whether d passed before ctx ended.
func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}

// closeWith closes conn when ctx ends, or when the returned function is called.
func closeWith(ctx context.Context, conn net.Conn) func() {
	release := context.AfterFunc(ctx, func() { conn.Close() })
	return func() {
		release()
		conn.Close()
	}
}
