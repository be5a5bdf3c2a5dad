package ros1

import (
	"context"
	"fmt"
	"net"
	"sync"
	"time"

	"mpcnode/internal/transport/ros1/msg"
	"mpcnode/internal/transport/ros1/tcpros"
)

// The byte that begins a service's response.
const (
	responseFailed = 0
	responseOK     = 1
)

type service struct {
	node   *Node
	name   string
	kind   *msg.Service
	mu     sync.Mutex // one call of handle at a time
	handle func(request []byte) (response []byte, err error)
}

// requestPointer is *M where that is a service's request.
type requestPointer[M any] interface {
	*M
	msg.Request
}

// Serve offers a service until the node closes. Calls of one service come one at a time, and hold up
// no other. The handler fills in the response; an error reaches the caller as a failed call.
func Serve[In, Out any, PIn requestPointer[In], POut messagePointer[Out]](n *Node, name string, handle func(PIn, POut) error) error {
	name, err := n.config.Resolve(name)
	if err != nil {
		return err
	}
	s := &service{node: n, name: name, kind: PIn(nil).Service()}
	if err := checkResponse(s.kind, POut(nil)); err != nil {
		return err
	}
	s.handle = func(request []byte) ([]byte, error) {
		in, out := PIn(new(In)), POut(new(Out))
		if err := msg.Decode(request, in); err != nil {
			return nil, err
		}
		if err := handle(in, out); err != nil {
			return nil, err
		}
		return msg.Append(nil, out), nil
	}
	return add(n, n.services, name, s, registration{
		enter: call{"registerService", []any{name, n.serviceURI, n.uri}},
		leave: call{"unregisterService", []any{name, n.serviceURI}},
	})
}

func checkResponse(kind *msg.Service, response msg.Message) error {
	if response.Type() != kind.Response {
		return fmt.Errorf("%s answers with %s, not %s", kind.Name, kind.Response.Name, response.Type().Name)
	}
	return nil
}

// serve answers one client. An error is a reason to refuse it.
func (s *service) serve(conn net.Conn, h tcpros.Header) error {
	if !h.Accepts(s.kind.MD5) {
		return fmt.Errorf("%s: %w", s.name, mismatch(s.kind.Name, s.kind.MD5, h))
	}
	reply := tcpros.Header{
		"callerid": s.node.Name(), "service": s.name, "type": s.kind.Name, "md5sum": s.kind.MD5,
		"request_type": s.kind.Request.Name, "response_type": s.kind.Response.Name,
	}
	if !welcome(conn, reply) || h.Flag("probe") {
		return nil
	}
	// Errors in setting a deadline show in the read or write that follows.
	persistent := h.Flag("persistent")
	if !persistent {
		_ = conn.SetReadDeadline(time.Now().Add(peerTimeout))
	}
	defer context.AfterFunc(s.node.ctx, func() { _ = conn.SetReadDeadline(time.Now()) })()
	for s.respond(conn) && persistent {
	}
	return nil
}

// respond answers one request, and reports whether the connection is still good.
func (s *service) respond(conn net.Conn) bool {
	request, err := tcpros.ReadFrame(conn, nil, maxServiceRequest)
	if err != nil {
		return false
	}
	s.mu.Lock()
	body, err := s.handle(request)
	s.mu.Unlock()
	status := byte(responseOK)
	if err != nil {
		status, body = responseFailed, []byte(err.Error())
	}
	_ = conn.SetWriteDeadline(time.Now().Add(peerTimeout))
	_, err = conn.Write(tcpros.AppendFrame([]byte{status}, body))
	return err == nil
}

// maxServiceRequest, in bytes, is below the limit on messages because any peer can send one.
const maxServiceRequest = 1 << 20
