package ros1

import (
	"context"
	"fmt"
	"net"
	"sync/atomic"
	"time"

	"mpcnode/internal/transport/ros1/tcpros"
)

// Go sets TCP_NODELAY and keep-alive probes on every connection, which is what a control loop needs:
// no message waits for the next, and a peer whose host has vanished is dropped in the end.

// link is a connection that carries a topic.
type link struct {
	id              int
	peer            string // a subscriber's name, or a publisher's URI
	description     string
	bytes, messages atomic.Uint64
}

func (n *Node) newLink(conn net.Conn, peer string) *link {
	local := conn.LocalAddr().(*net.TCPAddr)
	return &link{
		id:          int(n.lastID.Add(1)),
		peer:        peer,
		description: fmt.Sprintf("TCPROS connection on port %d to [%s]", local.Port, conn.RemoteAddr()),
	}
}

func (l *link) count(bytes int) {
	l.bytes.Add(uint64(bytes))
	l.messages.Add(1)
}

// accept serves subscribers and service clients until the node closes.
func (n *Node) accept(l net.Listener) {
	for {
		if conn, err := l.Accept(); err == nil {
			n.workers.Go(func() { n.serveStream(conn.(*limitedConn)) })
		} else if !sleep(n.ctx, 100*time.Millisecond) { // out of file descriptors, or closing
			return
		}
	}
}

func (n *Node) serveStream(conn *limitedConn) {
	defer conn.Close()
	release := context.AfterFunc(n.ctx, func() { conn.Close() })
	_ = conn.SetDeadline(time.Now().Add(peerTimeout)) // if it is closed, the read says so
	h, err := tcpros.ReadHeader(conn)
	if !release() {
		return
	}
	// From here on, closing the node leaves time for the last messages and responses.
	defer context.AfterFunc(n.ctx, func() { time.AfterFunc(flushTimeout, func() { conn.Close() }) })()

	if err == nil {
		if p := find(n, n.publishers, h["topic"]); p != nil {
			err = p.serve(conn, h)
		} else if s := find(n, n.services, h["service"]); s != nil {
			err = s.serve(conn, h)
		} else {
			err = fmt.Errorf("%s offers no topic or service %.100q", n.Name(), h["topic"]+h["service"])
		}
	}
	if err != nil {
		n.log.Debug().Err(err).Stringer("peer", conn.RemoteAddr()).Msg("refused a ROS connection")
		_ = tcpros.Header{"error": err.Error()}.Write(conn) // a courtesy
	}
}

// welcome ends the handshake of an accepted connection.
func welcome(conn net.Conn, h tcpros.Header) bool {
	return h.Write(conn) == nil && conn.SetDeadline(time.Time{}) == nil
}

// dial connects to a publisher or a service. The context covers only the handshake.
func dial(ctx context.Context, address string, request tcpros.Header) (net.Conn, tcpros.Header, error) {
	ctx, cancel := context.WithTimeout(ctx, peerTimeout)
	defer cancel()
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", address)
	if err != nil {
		return nil, nil, err
	}
	release := context.AfterFunc(ctx, func() { conn.Close() })
	var reply tcpros.Header
	if err = request.Write(conn); err == nil {
		reply, err = tcpros.ReadHeader(conn)
	}
	switch refusal, refused := reply["error"]; {
	case !release():
		err = fmt.Errorf("handshake with %s: %w", address, ctx.Err())
	case refused:
		err = fmt.Errorf("refused: %.500s", refusal)
	case err == nil && request["md5sum"] != "*" && !reply.Accepts(request["md5sum"]):
		err = mismatch(request["type"], request["md5sum"], reply)
	}
	if err != nil {
		conn.Close()
		return nil, nil, err
	}
	return conn, reply, nil
}

func mismatch(name, md5 string, peer tcpros.Header) error {
	return fmt.Errorf("the type is %s (md5sum %s), but %.100q has %.100q (md5sum %.32q)",
		name, md5, peer["callerid"], peer["type"], peer["md5sum"])
}
