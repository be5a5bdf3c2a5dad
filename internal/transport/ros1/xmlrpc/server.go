package xmlrpc

import (
	"io"
	"log"
	"net/http"
	"strconv"
	"time"
)

const (
	maxHeader  = 16 << 10 // bytes
	maxRequest = 4 << 20  // bytes
)

// Handler answers a call. An error reaches the caller as a fault.
type Handler func(method string, args []any) (any, error)

// NewServer returns a server that takes calls on any path. It closes each connection after one call,
// or after the timeout, so that idle peers hold nothing.
func NewServer(h Handler, timeout time.Duration) *http.Server {
	s := &http.Server{
		Handler:        h,
		ReadTimeout:    timeout,
		WriteTimeout:   timeout,
		MaxHeaderBytes: maxHeader,
		ErrorLog:       log.New(io.Discard, "", 0),
	}
	s.SetKeepAlivesEnabled(false)
	return s
}

func (h Handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	// Browsers send Origin with every POST, and ROS never does: no web page may stop a robot.
	if r.Method != http.MethodPost || r.Header.Get("Origin") != "" {
		http.Error(w, "this is the XML-RPC port of a ROS node", http.StatusForbidden)
		return
	}
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxRequest))
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	var result any
	method, args, err := decodeCall(body)
	if err == nil {
		result, err = h(method, args)
	}
	response := encodeResponse(result, err)
	w.Header().Set("Content-Type", "text/xml")
	w.Header().Set("Content-Length", strconv.Itoa(len(response)))
	_, _ = w.Write(response) // a caller that has left needs no answer
}
