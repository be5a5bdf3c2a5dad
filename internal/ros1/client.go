package ros1

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/url"

	"mpcnode/internal/ros1/msg"
	"mpcnode/internal/ros1/tcpros"
)

// ErrNoService means that the master answered, and knows no such service.
var ErrNoService = errors.New("no node offers it")

// Call calls a service once. Only ctx limits how long the service may take.
func (n *Node) Call(ctx context.Context, name string, request msg.Request, response msg.Message) error {
	c := ServiceClient{node: n, name: name}
	defer c.Close()
	return c.Call(ctx, request, response)
}

// Probe checks that a service answers, without calling it, and returns the name of its type.
func (n *Node) Probe(ctx context.Context, name string) (string, error) {
	conn, reply, err := n.dialService(ctx, name, tcpros.Header{"probe": "1", "md5sum": "*"})
	if err != nil {
		return "", fmt.Errorf("service %s: %w", name, err)
	}
	conn.Close()
	return reply["type"], nil
}

// ServiceClient calls one service from one goroutine, over a connection that it keeps.
type ServiceClient struct {
	node       *Node
	name       string
	persistent bool
	conn       net.Conn
}

// ServiceClient returns a client that connects on its first call. The caller must close it.
func (n *Node) ServiceClient(name string) *ServiceClient {
	return &ServiceClient{node: n, name: name, persistent: true}
}

// Close drops the connection.
func (c *ServiceClient) Close() {
	if c.conn != nil {
		c.conn.Close()
		c.conn = nil
	}
}

// Call calls the service. A call that fails is not repeated, as it may have had its effect;
// the next one looks the service up and connects anew.
func (c *ServiceClient) Call(ctx context.Context, request msg.Request, response msg.Message) error {
	if err := c.call(ctx, request, response); err != nil {
		c.Close()
		return fmt.Errorf("service %s: %w", c.name, cmp.Or(ctx.Err(), err))
	}
	return nil
}

func (c *ServiceClient) call(ctx context.Context, request msg.Request, response msg.Message) (err error) {
	kind := request.Service()
	if err := checkResponse(kind, response); err != nil {
		return err
	}
	if c.conn == nil {
		h := tcpros.Header{"type": kind.Name, "md5sum": kind.MD5}
		if c.persistent {
			h["persistent"] = "1"
		}
		if c.conn, _, err = c.node.dialService(ctx, c.name, h); err != nil {
			return err
		}
	}
	conn := c.conn
	release := context.AfterFunc(ctx, func() { conn.Close() })
	defer func() {
		if !release() {
			c.Close()
		}
	}()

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
