package ros1

import (
	"context"
	"fmt"
	"net"
	"net/netip"
	"strconv"
	"strings"
	"sync"
	"time"
)

// Limits on open connections.
const (
	maxCalls      = 32  // XML-RPC, inbound
	maxStreams    = 256 // TCPROS, inbound, for topics
	maxClients    = 256 // TCPROS, inbound, for services
	maxPublishers = 64  // TCPROS, outbound, for each topic
)

// listen opens the node's ports for XML-RPC and for topics, and sets the addresses that it advertises.
func (n *Node) listen() (calls, streams net.Listener, err error) {
	host := n.config.Host
	address := bindAddress(host, lookUp)
	if address == "" {
		n.log.Warn().Str("host", host).Msg("listening for ROS peers on every interface: set ROS_IP to listen on one")
	}
	if calls, err = net.Listen("tcp", net.JoinHostPort(address, "0")); err == nil {
		if streams, err = net.Listen("tcp", net.JoinHostPort(address, "0")); err != nil {
			calls.Close()
		}
	}
	if err != nil {
		return nil, nil, fmt.Errorf("cannot listen as %s (ROS_IP or ROS_HOSTNAME must name this machine): %w", host, err)
	}
	n.port = streams.Addr().(*net.TCPAddr).Port
	n.uri = "http://" + net.JoinHostPort(host, strconv.Itoa(calls.Addr().(*net.TCPAddr).Port)) + "/"
	return limit(calls, maxCalls), limit(streams, maxStreams), nil
}

// listenForClients opens a port for services beside that for topics, so that no crowd of subscribers can keep
// an emergency stop waiting.
func (n *Node) listenForClients(streams net.Listener) (net.Listener, error) {
	address := *streams.Addr().(*net.TCPAddr)
	address.Port = 0
	clients, err := net.ListenTCP("tcp", &address)
	if err != nil {
		return nil, fmt.Errorf("cannot listen for service calls: %w", err)
	}
	n.serviceURI = "rosrpc://" + net.JoinHostPort(n.config.Host, strconv.Itoa(clients.Addr().(*net.TCPAddr).Port))
	return limit(clients, maxClients), nil
}

// bindAddress returns the address at which peers will reach host, or "" if that cannot be told.
func bindAddress(host string, lookUp func(host string) []netip.Addr) string {
	if address, err := netip.ParseAddr(host); err == nil {
		if address.IsUnspecified() {
			return ""
		}
		return host
	}
	if strings.EqualFold(host, "localhost") {
		return "127.0.0.1"
	}
	// A machine often maps its own name to loopback, while others know it by another address.
	if found := lookUp(host); len(found) == 1 && !found[0].IsLoopback() {
		return found[0].Unmap().String()
	}
	return ""
}

// lookUp returns the IPv4 addresses of a host, which are those that ROS uses unless told otherwise.
func lookUp(host string) []netip.Addr {
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	found, _ := net.DefaultResolver.LookupNetIP(ctx, "ip4", host)
	return found
}

// limitedListener leaves connections beyond its limit in the kernel's backlog until others close.
type limitedListener struct {
	net.Listener
	slots   chan struct{}
	closed  chan struct{}
	closing sync.Once
}

func limit(l net.Listener, connections int) net.Listener {
	return &limitedListener{Listener: l, slots: make(chan struct{}, connections), closed: make(chan struct{})}
}

func (l *limitedListener) Accept() (net.Conn, error) {
	select {
	case l.slots <- struct{}{}:
	case <-l.closed:
		return nil, net.ErrClosed
	}
	conn, err := l.Listener.Accept()
	if err != nil {
		<-l.slots
		return nil, err
	}
	return &limitedConn{conn.(*net.TCPConn), sync.OnceFunc(func() { <-l.slots })}, nil
}

func (l *limitedListener) Close() error {
	l.closing.Do(func() { close(l.closed) })
	return l.Listener.Close()
}

type limitedConn struct {
	*net.TCPConn
	release func()
}

func (c *limitedConn) Close() error {
	defer c.release()
	return c.TCPConn.Close()
}
