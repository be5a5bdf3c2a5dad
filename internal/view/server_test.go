package view

import (
	"io"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"mpcnode/config"
	"mpcnode/mpc"
)

func serve(t *testing.T, c *config.Config) *Server {
	t.Helper()
	run := New("live", c)
	run.AddFrame(resting(c, 0))
	s, err := Serve(run)
	must(t, err)
	t.Cleanup(s.Close)
	return s
}

func post(t *testing.T, s *Server, body string, change func(*http.Request)) (status int, answer string) {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), http.MethodPost, s.URL+"order", strings.NewReader(body))
	must(t, err)
	request.Header.Set("Content-Type", "application/json")
	if change != nil {
		change(request)
	}
	response, err := http.DefaultClient.Do(request)
	must(t, err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	must(t, err)
	return response.StatusCode, string(text)
}

func TestEachGuardAloneRefusesAnOrder(t *testing.T) {
	s := serve(t, load(t, "go2"))
	if address, err := url.Parse(s.URL); err != nil || address.Hostname() != "127.0.0.1" {
		t.Fatalf("it serves at %s", s.URL)
	}
	var in mpc.Input
	for name, change := range map[string]func(*http.Request){
		"no secret":      func(r *http.Request) { r.URL.Path = "/order" },
		"wrong secret":   func(r *http.Request) { r.URL.Path = "/" + strings.Repeat("A", 26) + "/order" },
		"another name":   func(r *http.Request) { r.Host = "other.invalid:" + r.URL.Port() },
		"another origin": func(r *http.Request) { r.Header.Set("Origin", "null") },
		"another port":   func(r *http.Request) { r.Header.Set("Sec-Fetch-Site", "same-site") },
		"a form":         func(r *http.Request) { r.Header.Set("Content-Type", "text/plain") },
		"a link":         func(r *http.Request) { r.Method = http.MethodGet },
	} {
		if status, _ := post(t, s, `{"gait":"hop"}`, change); status < 400 || s.Steer(&in) {
			t.Fatalf("%s: the order was taken, with status %d", name, status)
		}
	}
	if post(t, s, `{"gait":"hop"}`, nil); !s.Steer(&in) || in.Gait != mpc.Hop {
		t.Error("a proper order was not taken")
	}
}

func TestBadOrdersAreExplained(t *testing.T) {
	legs, arm, stopped := serve(t, load(t, "go2")), serve(t, load(t, "ur5")), serve(t, load(t, "ur5"))
	stopped.run.AddFrame(&Frame{Status: mpc.Status{Mode: mpc.Stopped}})
	for _, c := range []struct {
		server     *Server
		body, says string
	}{
		{legs, `{"twist":[9,0,0]}`, "at most"},
		{legs, `{"gait":"moonwalk"}`, "no gait"},
		{legs, `{"move":[0.1,0,0]}`, "a twist or a gait"},
		{legs, `{}`, "a twist or a gait"},
		{legs, `{"speed":1}`, "unknown field"},
		{legs, `{"gait":"` + strings.Repeat("a", longestOrder), "too large"},
		{arm, `{"move":[1e300,0,0]}`, "at most"},
		{arm, `{"twist":[0,0,0]}`, "an arm takes"},
		{stopped, `{"hold":true}`, "stopped"},
	} {
		if status, answer := post(t, c.server, c.body, nil); status != http.StatusBadRequest || !strings.Contains(answer, c.says) || c.server.Steer(&mpc.Input{}) {
			t.Errorf("%.40s: got %d %q", c.body, status, answer)
		}
	}
}

func TestSteerDoesNotAllocate(t *testing.T) {
	s, in := serve(t, load(t, "ur5")), new(mpc.Input)
	allocations := testing.AllocsPerRun(50, func() {
		s.queue.Push(steering{hasGoal: true})
		s.Steer(in)
	})
	if allocations != 0 || !in.HasGoal {
		t.Errorf("%v allocations; the goal was passed on: %v", allocations, in.HasGoal)
	}
}
