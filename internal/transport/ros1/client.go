package ros1

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/url"

	"mpcnode/internal/transport/ros1/msg"
	"mpcnode/internal/transport/ros1/tcpros"
)

// ErrNoService means that the master answered, and knows no such service.
var ErrNoService = errors.New("no node offers it")

// Call calls a service once. Only ctx limits how long the service may take.
func (n *Node) Call(ctx context.Context, name string, request msg.Request, response msg.Message) error {
	if err := n.callService(ctx, name, request, response); err != nil {
		return fmt.Errorf("service %s: %w", name, cmp.Or(ctx.Err(), err))
	}
	return nil
}

func (n *Node) callService(ctx context.Context, name string, request msg.Request, response msg.Message) error {
	kind := request.Service()
	if err := checkResponse(kind, response); err != nil {
		return err
	}
	conn, _, err := n.dialService(ctx, name, tcpros.Header{"type": kind.Name, "md5sum": kind.MD5})
	if err != nil {
		return err
	}
	defer closeWith(ctx, conn)()

	if _, err := conn.Write(tcpros.AppendFrame(nil, msg.Append(nil, request))); err != nil {
		return err
	}
	var status [1]byte
	if _, err := io.ReadFull(conn, status[:]); err != nil {
		return err
	}
	body, err := tcpros.ReadFrame(conn, nil, tcpros.MaxMessage)
	if err != nil {
		return err
	}
	if status[0] == responseFailed {
		// roscpp sends the text as a serialised string; rospy sends it bare.
		text := msg.String{}
		if msg.Decode(body, &text) != nil {
			text.Data = string(body)
		}
		return fmt.Errorf("failed: %.500s", text.Data)
	}
	return msg.Decode(body, response)
}

func (n *Node) dialService(ctx context.Context, name string, h tcpros.Header) (net.Conn, tcpros.Header, error) {
	name, err := n.config.Resolve(name)
	if err != nil {
		return nil, nil, err
	}
	answer, err := n.callOnce(ctx, n.config.MasterURI, call{"lookupService", []any{name}})
	if _, unknown := errors.AsType[refusal](err); unknown {
		return nil, nil, ErrNoService
	} else if err != nil {
		return nil, nil, err
	}
	uri, _ := answer.(string)
	u, err := url.Parse(uri)
	if err != nil || u.Scheme != "rosrpc" || u.Hostname() == "" {
		return nil, nil, fmt.Errorf("its address %.100q is not of the form rosrpc://host:port", uri)
	}
	h["callerid"], h["service"] = n.Name(), name
	return dial(ctx, u.Host, h)
}
