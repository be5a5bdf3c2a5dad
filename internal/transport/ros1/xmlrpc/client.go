package xmlrpc

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/url"
	"slices"
	"strconv"
	"time"
)

const maxResponse = 32 << 20 // bytes; a parameter can hold a robot's description

// Client calls one server, from one goroutine, and keeps the connection if the server allows.
// It speaks HTTP itself so that [Client.Unchanged] can run without making garbage.
type Client struct {
	ctx     context.Context
	url     *url.URL
	timeout time.Duration

	conn    net.Conn
	reader  *bufio.Reader
	release func() bool // detaches conn from ctx

	request, response, repeated []byte
}

// NewClient returns a client whose calls each take at most the timeout, and fail once ctx ends.
func NewClient(ctx context.Context, uri string, timeout time.Duration) (*Client, error) {
	u, err := ParseURI(uri)
	if err != nil {
		return nil, err
	}
	return &Client{ctx: ctx, url: u, timeout: timeout}, nil
}

// ParseURI checks the address of a server.
func ParseURI(uri string) (*url.URL, error) {
	u, err := url.Parse(uri)
	if err != nil || u.Scheme != "http" || u.Hostname() == "" {
		return nil, fmt.Errorf("%.100q is not of the form http://host:port", uri)
	}
	if _, err := strconv.ParseUint(cmp.Or(u.Port(), "80"), 10, 16); err != nil {
		return nil, fmt.Errorf("the port of %.100q is above 65535", uri)
	}
	return u, nil
}

// Close drops the connection. A later call makes a new one.
func (c *Client) Close() {
	if c.conn != nil {
		c.release()
		c.conn.Close()
		c.conn = nil
	}
}

// Call calls a method and returns its result.
func (c *Client) Call(method string, args ...any) (any, error) {
	body, err := encodeCall(method, args)
	if err != nil {
		return nil, err
	}
	c.request = fmt.Appendf(c.request[:0],
		"POST %s HTTP/1.1\r\nHost: %s\r\nContent-Type: text/xml\r\nContent-Length: %d\r\n\r\n%s",
		c.url.RequestURI(), c.url.Host, len(body), body)
	if c.response, err = c.exchange(c.response); err != nil {
		return nil, err
	}
	return decodeResponse(c.response)
}

// Unchanged repeats the last call, and reports whether the answer is the same.
// It allocates nothing while the server keeps the connection.
func (c *Client) Unchanged() (same bool, err error) {
	c.repeated, err = c.exchange(c.repeated)
	return err == nil && bytes.Equal(c.repeated, c.response), err
}

// exchange sends the request, and reads the body of the response into buf.
func (c *Client) exchange(buf []byte) (body []byte, err error) {
	deadline := time.Now().Add(c.timeout)
	if c.conn == nil {
		if err := c.dial(deadline); err != nil {
			return buf, err
		}
	}
	keep := false
	if err = c.conn.SetDeadline(deadline); err == nil {
		if _, err = c.conn.Write(c.request); err == nil {
			buf, keep, err = readResponse(c.reader, buf)
		}
	}
	if err != nil || !keep {
		c.Close()
	}
	if err != nil {
		return buf, cmp.Or(c.ctx.Err(), err)
	}
	return buf, nil
}

func (c *Client) dial(deadline time.Time) error {
	dialer := net.Dialer{Deadline: deadline}
	conn, err := dialer.DialContext(c.ctx, "tcp", net.JoinHostPort(c.url.Hostname(), cmp.Or(c.url.Port(), "80")))
	if err != nil {
		return err
	}
	c.conn, c.reader = conn, bufio.NewReader(conn)
	c.release = context.AfterFunc(c.ctx, func() { conn.Close() })
	return nil
}

// readResponse reads an HTTP response's body into buf, and tells whether the connection stays open.
func readResponse(r *bufio.Reader, buf []byte) (body []byte, keep bool, err error) {
	status, err := r.ReadSlice('\n')
	if err != nil {
		return buf, false, err
	}
	version, code, _ := bytes.Cut(status, []byte(" "))
	if !bytes.HasPrefix(code, []byte("200")) {
		return buf, false, fmt.Errorf("the server answers %.60q", bytes.TrimSpace(status))
	}
	keep = string(version) == "HTTP/1.1"

	length := -1
	for total := 0; ; {
		line, err := r.ReadSlice('\n')
		if err != nil {
			return buf, false, err
		}
		if total += len(line); total > maxHeader {
			return buf, false, errors.New("the response's header is too long")
		}
		name, value, ok := bytes.Cut(line, []byte(":"))
		if !ok {
			break
		}
		switch value = bytes.TrimSpace(value); {
		case bytes.EqualFold(name, []byte("Content-Length")):
			if length, err = strconv.Atoi(string(value)); err != nil {
				length = -1
			}
		case bytes.EqualFold(name, []byte("Connection")) && bytes.EqualFold(value, []byte("close")):
			keep = false
		}
	}
	if length < 0 || length > maxResponse {
		return buf, false, fmt.Errorf("the response needs a Content-Length of at most %d", maxResponse)
	}
	// The buffer grows with the bytes that arrive, not with the length that the server claims.
	for buf = buf[:0]; len(buf) < length && err == nil; {
		start, step := len(buf), min(length-len(buf), max(len(buf), 4096))
		buf = slices.Grow(buf, step)[:start+step]
		_, err = io.ReadFull(r, buf[start:])
	}
	return buf, keep, err
}
