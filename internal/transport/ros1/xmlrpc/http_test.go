package xmlrpc

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
)

func echoServer(t *testing.T) string {
	s := httptest.NewUnstartedServer(nil)
	s.Config = NewServer(func(method string, args []any) (any, error) {
		if method != "echo" {
			return nil, errors.New("no such method")
		}
		return args, nil
	}, time.Minute)
	s.Start()
	t.Cleanup(s.Close)
	return s.URL
}

func newClient(ctx context.Context, t *testing.T, uri string, timeout time.Duration) *Client {
	c, err := NewClient(ctx, uri, timeout)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(c.Close)
	return c
}

func TestCallsAndFaults(t *testing.T) {
	c := newClient(t.Context(), t, echoServer(t)+"/RPC2", time.Minute)
	want := append([]any{strings.Repeat("long enough for Go to chunk it ", 3000)}, everyKind...)
	if got, err := c.Call("echo", want...); err != nil || !cmp.Equal(got, any(want)) {
		t.Errorf("echo differs; error %v", err)
	}
	if _, err := c.Call("other"); err == nil || err.Error() != "fault: no such method" {
		t.Errorf("error %v, want a fault", err)
	}
}

func TestServerRefusesBrowsersAndLargeCalls(t *testing.T) {
	call := callWith("<value/>")
	for _, c := range []struct {
		method, origin, body string
		want                 int
	}{
		{http.MethodPost, "", call, http.StatusOK},
		{http.MethodGet, "", call, http.StatusForbidden},
		{http.MethodPost, "null", call, http.StatusForbidden},
		{http.MethodPost, "", call + strings.Repeat(" ", maxRequest), http.StatusBadRequest},
	} {
		called := false
		w, r := httptest.NewRecorder(), httptest.NewRequest(c.method, "/", strings.NewReader(c.body))
		r.Header.Set("Origin", c.origin)
		Handler(func(string, []any) (any, error) { called = true; return 0, nil }).ServeHTTP(w, r)
		if w.Code != c.want || called != (c.want == http.StatusOK) {
			t.Errorf("%s of %d bytes from %q: status %d, handled %v", c.method, len(c.body), c.origin, w.Code, called)
		}
	}
}

func TestStalledServerEndsTheCall(t *testing.T) {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer l.Close()
	uri := "http://" + l.Addr().String()
	var late net.Error
	if _, err := newClient(t.Context(), t, uri, 20*time.Millisecond).Call("m"); !errors.As(err, &late) || !late.Timeout() {
		t.Errorf("error %v, want %v", err, os.ErrDeadlineExceeded)
	}
	ctx, cancel := context.WithCancel(t.Context())
	time.AfterFunc(20*time.Millisecond, cancel)
	if _, err := newClient(ctx, t, uri, time.Hour).Call("m"); !errors.Is(err, context.Canceled) {
		t.Errorf("error %v, want %v", err, context.Canceled)
	}
}

var responses = []struct {
	wire, body string // no body means an error
	keep       bool
}{
	{"HTTP/1.1 200 OK\r\nContent-length: 2\r\n\r\nokmore", "ok", true},
	{"HTTP/1.0 200 OK\r\nContent-Length: 2\r\n\r\nok", "ok", false},
	{"HTTP/1.1 200 OK\nConnection: Close\nContent-Length: 2\n\nok", "ok", false},
	{wire: "HTTP/1.1 404 Not Found\r\nContent-Length: 2\r\n\r\nno"},
	{wire: "HTTP/1.1 200 OK\r\n\r\nno"},
	{wire: "HTTP/1.1 200 OK\r\nContent-Length: -2\r\n\r\n"},
	{wire: fmt.Sprintf("HTTP/1.1 200 OK\r\nContent-Length: %d\r\n\r\nshort", maxResponse)},
	{wire: "HTTP/1.1 200 OK\r\n" + strings.Repeat("A: b\r\n", maxHeader/5) + "Content-Length: 2\r\n\r\nno"},
}

func TestReadResponse(t *testing.T) {
	for _, r := range responses {
		body, keep, err := readResponse(bufio.NewReader(strings.NewReader(r.wire)), nil)
		if (err != nil) != (r.body == "") || err == nil && (string(body) != r.body || keep != r.keep) {
			t.Errorf("%.80q: body %q, keep %v, error %v", r.wire, body, keep, err)
		}
	}
}

func FuzzReadResponse(f *testing.F) {
	for _, r := range responses {
		f.Add([]byte(r.wire))
	}
	f.Fuzz(func(t *testing.T, wire []byte) {
		body, _, err := readResponse(bufio.NewReader(bytes.NewReader(wire)), nil)
		if err == nil && !bytes.Contains(wire, body) || cap(body) > 4*len(wire)+8192 {
			t.Errorf("from %d bytes, a body of %d in a buffer of %d", len(wire), len(body), cap(body))
		}
	})
}
