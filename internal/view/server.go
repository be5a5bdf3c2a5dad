package view

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"strings"
	"time"

	"mpcnode/mpc"
	"mpcnode/rt"
)

const (
	longestOrder, waitingOrders = 1 << 10, 64 // bytes, and orders
	// A page has this long to send a request or to take a write, and to take the last picture at the end.
	patience, farewell = 5 * time.Second, 500 * time.Millisecond
)

// Server shows a run live on loopback.
type Server struct {
	Pilot
	// URL is the page's address. It holds a secret, without which the server answers nothing.
	URL string

	http    http.Server
	closing chan struct{}
}

// Serve starts a server on a free port.
func Serve(run *Run) (*Server, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, fmt.Errorf("cannot serve the view: %w", err)
	}
	root := "/" + rand.Text()
	s := &Server{
		Pilot: Pilot{run: run, queue: rt.NewQueue[steering](waitingOrders)},
		URL:   "http://" + listener.Addr().String() + root + "/", closing: make(chan struct{}),
	}
	mux := http.NewServeMux()
	mux.HandleFunc("GET "+root+"/{$}", s.page)
	mux.HandleFunc("GET "+root+"/stream", s.stream)
	mux.HandleFunc("GET "+root+"/report", s.report)
	mux.HandleFunc("POST "+root+"/order", s.order)
	s.http.Handler, s.http.ReadHeaderTimeout = guard(root, http.NewCrossOriginProtection().Handler(mux)), patience
	go s.http.Serve(listener) //nolint:errcheck // it ends with Close
	return s, nil
}

// Close shows open pages the end of the run, and stops.
func (s *Server) Close() {
	close(s.closing)
	ctx, cancel := context.WithTimeout(context.Background(), farewell)
	defer cancel()
	if s.http.Shutdown(ctx) != nil {
		s.http.Close()
	}
}

// guard refuses a request without the secret, and one for a foreign name that has been pointed at loopback.
// It keeps other pages from framing ours, and ours from telling them its address.
func guard(root string, next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		host, _, _ := net.SplitHostPort(r.Host)
		local := host == "localhost" || net.ParseIP(host).IsLoopback()
		if given := r.URL.Path[:min(len(root), len(r.URL.Path))]; !local || subtle.ConstantTimeCompare([]byte(given), []byte(root)) != 1 {
			http.Error(w, "use the whole address that mpcnode printed", http.StatusForbidden)
			return
		}
		w.Header().Set("Content-Security-Policy", "frame-ancestors 'none'")
		w.Header().Set("Referrer-Policy", "same-origin")
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Cache-Control", "no-store")
		rt.Background(func() { next.ServeHTTP(w, r) })
	})
}

func (s *Server) page(w http.ResponseWriter, _ *http.Request) {
	p := s.run.newPage(true)
	p.panels = s.run.summary()
	for gait := mpc.Stand; gait <= mpc.Lie; gait++ {
		p.Gaits = append(p.Gaits, gait.String())
	}
	_ = templates().Execute(w, p) // it fails if the page has gone
}

func (s *Server) report(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Disposition", `attachment; filename="report.html"`)
	_ = s.run.WriteReport(w) // it fails if the page has gone
}

func (s *Server) order(w http.ResponseWriter, r *http.Request) {
	// No page can send this type to another origin without asking first, which we never answer.
	if !strings.HasPrefix(r.Header.Get("Content-Type"), "application/json") {
		http.Error(w, "an order is JSON", http.StatusUnsupportedMediaType)
		return
	}
	var o order
	decoder := json.NewDecoder(http.MaxBytesReader(w, r.Body, longestOrder))
	decoder.DisallowUnknownFields()
	err := decoder.Decode(&o)
	if err == nil {
		err = s.take(&o)
	}
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	w.WriteHeader(http.StatusNoContent)
}
