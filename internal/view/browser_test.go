package view

import (
	"context"
	"fmt"
	"math"
	"net/http"
	"net/http/httptest"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"mpcnode/config"
	"mpcnode/internal/testenv"
	"mpcnode/mpc"
	"mpcnode/spatial"
)

// tab is a page in headless Chromium. An exception in its script fails the test.
type tab struct {
	*testing.T
	ctx context.Context

	mutex    sync.Mutex
	requests []string
}

func open(t *testing.T, browser context.Context, address string) *tab {
	t.Helper()
	ctx, cancel := chromedp.NewContext(browser)
	t.Cleanup(cancel)
	p := &tab{T: t, ctx: ctx}
	p.do(chromedp.EmulateViewport(1200, 800))
	must(t, chromedp.Listen(ctx, func(event any) {
		switch e := event.(type) {
		case *runtime.EventExceptionThrown:
			t.Errorf("the page threw %v", e.ExceptionDetails)
		case *network.EventRequestWillBeSent:
			p.mutex.Lock()
			defer p.mutex.Unlock()
			p.requests = append(p.requests, e.Request.URL)
		}
	}))
	p.do(chromedp.Navigate(address))
	return p
}

func (p *tab) do(steps ...chromedp.Action[chromedp.Void]) {
	p.Helper()
	must(p, chromedp.Do(p.ctx, steps...))
}

func evaluate[T any](p *tab, expression string) T {
	p.Helper()
	value, err := chromedp.Run(p.ctx, chromedp.Evaluate[T](expression, chromedp.EvalAwaitPromise))
	must(p, err)
	return value
}

func (p *tab) eventually(what string, holds func() bool) {
	p.Helper()
	for deadline := time.Now().Add(30 * time.Second); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			p.Fatalf("never came true: %s", what)
		}
	}
}

func (p *tab) expect(expression string) {
	p.Helper()
	p.eventually(expression, func() bool { return evaluate[bool](p, "Boolean("+expression+")") })
}

// within returns the pixel at a share of an element's width, half way down.
func (p *tab) within(selector string, share float64) [2]float64 {
	return evaluate[[2]float64](p, fmt.Sprintf(`(b => [b.left + %g * b.width, b.top + b.height / 2])(all(%q)[0].getBoundingClientRect())`, share, selector))
}

func (p *tab) click(selector string, share float64) {
	at := p.within(selector, share)
	p.do(chromedp.MouseClickXY(at[0], at[1]))
}

func (p *tab) drag(from, to [2]float64) {
	held := func(e *input.DispatchMouseEventParams) { e.Button, e.Buttons = "left", 1 }
	p.do(chromedp.MouseEvent("mouseMoved", from[0], from[1]), chromedp.MouseEvent("mousePressed", from[0], from[1], held, chromedp.ClickCount(1)),
		chromedp.MouseEvent("mouseMoved", to[0], to[1], held), chromedp.MouseEvent("mouseReleased", to[0], to[1], chromedp.ButtonLeft, chromedp.ClickCount(1)))
}

// press sends half a keystroke, which chromedp's own action cannot.
func (p *tab) press(kind, code string) {
	evaluate[bool](p, fmt.Sprintf(`dispatchEvent(new KeyboardEvent(%q, {code: %q}))`, kind, code))
}

const (
	// painted counts the pixels of the stage that are wholly covered: the robot's, not the floor's.
	painted = `pen.getImageData(0, 0, canvas.width, canvas.height).data.filter((x, i) => i % 4 == 3 && x == 255).length`
	// valueOf returns a readout, by the titles of its chart and its trace.
	valueOf = `((chart, name) => Number(all("figure").find((f) => all("h2", f)[0].firstChild.data.trim() == chart)
		.querySelector("button[title='" + name + "'] output").textContent))`
	hostile = `</script><script>window.broken = true</script><img src=x onerror="window.broken = true">`
)

func TestInChromium(t *testing.T) {
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(testenv.Program(t, "chromium", "chromium")),
		chromedp.NoSandbox, chromedp.DisableGPU, chromedp.WSURLReadTimeout(time.Minute),
		chromedp.Flag("no-proxy-server", true), chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
	allocator, release := chromedp.NewExecAllocator(context.WithoutCancel(t.Context()), options...)
	defer release()
	browser, cancel := chromedp.NewContext(allocator)
	defer cancel()
	must(t, chromedp.Do(browser))
	for name, test := range map[string]func(*testing.T, context.Context){
		"report of a fall": reportOfAFall, "names stay text": namesStayText, "keys steer": keysSteer,
		"goal moves": goalMoves, "another page": anotherPageIsRefused,
	} {
		t.Run(name, func(t *testing.T) { test(t, browser) })
	}
}

func reportOfAFall(t *testing.T, browser context.Context) {
	c := load(t, write(t, "fall.yaml", `{version: 1, extends: go2-push, scenario: {steps: [
		{do: rise, duration: 0.5}, {do: move, duration: 0.7, gait: trot, velocity: [0.5, 0, 0]}, {do: push, duration: 1.2, impulse: 90}]}}`))
	address := "file://" + write(t, "fall.html", report(t, simulate(t, "fall", c, 0)))
	p := open(t, browser, address)
	p.expect(`all("#verdict.bad").length && all("#events .alarm").some((e) => e.textContent.includes("fell"))`)
	p.expect(`state.cursor == all("#events .alarm")[0].dataset.at && ` + painted + ` > 5000`)

	// At 0.4 s it stands, and the planned forces carry its weight.
	p.click(".over", 0.4/2.4)
	p.expect(`Math.abs(slider.value - 400) < 10 && data.shots[shotIndex()].paths.length == 5`)
	p.expect(fmt.Sprintf(`Math.abs(["FL", "FR", "RL", "RR"].reduce((sum, foot) => sum + %s("Planned vertical force", foot), 0) / %g - 1) < 0.1`, valueOf, 9.81*c.Model.Mass()))
	p.expect(fmt.Sprintf(`Math.abs(%s("Trunk", "height") - %g) < 0.04`, valueOf, c.Height))
	p.expect(`data.shots[shotIndex()].feet.every((foot) => Math.abs(foot.at[2] - data.shots[shotIndex()].ground[2] - 22) < 10)`)
	standing := evaluate[string](p, "canvas.toDataURL()")
	p.click("#slider", 0.99)
	p.eventually("the slider moves the robot", func() bool { return evaluate[string](p, "canvas.toDataURL()") != standing })

	p.drag(p.within(".over", 0.25), p.within(".over", 0.5))
	p.expect(`all(".traces").every(({viewBox: {baseVal: box}}) => Math.abs(box.x - 600) < 10 && Math.abs(box.width - 600) < 10)`)
	p.click("figcaption button", 0.1)
	p.expect(`all("path.muted").length == 5`)
	p.do(chromedp.KeyEvent(" "))
	p.expect(`state.cursor > 700`)

	p.mutex.Lock()
	defer p.mutex.Unlock()
	if len(p.requests) != 1 || p.requests[0] != address {
		t.Errorf("the report asked for %.200q", p.requests)
	}
}

func namesStayText(t *testing.T, browser context.Context) {
	c := shapeless(t, "elbow_joint", "&lt;script&gt;", "wrist_1_joint", "=1+1", "wrist_2_joint", "a&#13;event: b&#10;&#10;&quot;c")
	run, f := New(hostile, c), resting(c, 0)
	f.Command.Torque[2] = 75
	run.AddFrame(f)
	run.AddEvent(Event{Text: hostile, Alarm: true})
	s, err := Serve(run)
	must(t, err)
	defer s.Close()
	for _, address := range []string{"file://" + write(t, "names.html", report(t, run)), s.URL} {
		p := open(t, browser, address)
		p.expect(`["<script>", "=1+1", 'a event: b "c'].every((name) => all("figcaption span").some((e) => e.textContent.replace(/\s+/g, " ") == name))`)
		p.expect(fmt.Sprintf(`["h1", "#verdict p", "#events .alarm"].every((selector) => all(selector)[0].textContent.includes(%q))`, hostile))
		p.expect(valueOf + `("Torque", "<script>") == 50 && ` + painted + ` > 1000`)
		p.expect(`!window.broken && all("script").length == 2 && !all("img").length`)
	}
}

func openLive(t *testing.T, browser context.Context, c *config.Config) (*tab, *Server) {
	s := serve(t, c)
	p := open(t, browser, s.URL)
	p.expect(`data.shots.length && all("figure").length && ` + painted + ` > 5000`)
	return p, s
}

func keysSteer(t *testing.T, browser context.Context) {
	c := load(t, "go2")
	p, s := openLive(t, browser, c)
	f := resting(c, time.Second)
	f.Steering.Gait = mpc.Stand
	s.run.AddFrame(f)
	p.expect(`all("#clock")[0].textContent == "1.000 s · running" && all("#events")[0].textContent.includes("gait: stand")`)

	var in mpc.Input
	arrives := func(twist mpc.Twist, gait mpc.Gait) {
		t.Helper()
		in.HasTwist = false
		p.eventually(fmt.Sprint(twist, gait), func() bool { return s.Steer(&in) && in.HasTwist && in.Twist == twist && in.Gait == gait })
	}
	p.press("keydown", "KeyW")
	p.press("keydown", "KeyQ")
	for range 3 { // it is repeated while the keys are held
		arrives(mpc.Twist{Forward: 0.5, Turn: 0.7}, mpc.Trot)
	}
	p.press("keyup", "KeyW")
	arrives(mpc.Twist{Turn: 0.7}, mpc.Trot)
	p.press("blur", "")
	arrives(mpc.Twist{}, mpc.Trot)
	p.do(chromedp.KeyEvent("6"))
	p.eventually("a hop", func() bool { return s.Steer(&in) && in.Gait == mpc.Hop })
	p.do(chromedp.KeyEvent(" "))
	arrives(mpc.Twist{}, mpc.Stand)
}

func goalMoves(t *testing.T, browser context.Context) {
	p, s := openLive(t, browser, load(t, "ur5"))
	tool := s.run.stager.tool.Position
	var in mpc.Input
	moved := func(what string, holds func(by spatial.Vec3) bool) {
		t.Helper()
		p.eventually(what, func() bool { return s.Steer(&in) && holds(in.Goal.Pose.Position.Sub(tool)) })
	}
	p.do(chromedp.KeyEvent("q"))
	moved("up", func(by spatial.Vec3) bool { return by[2] > 0.009 && math.Hypot(by[0], by[1]) < 1e-9 })
	p.do(chromedp.KeyEvent(" "))
	moved("back to the tool", func(by spatial.Vec3) bool { return by.Norm() < 1e-9 })

	const pixelOf = `(([x, y], box) => [x + box.left, y + box.top])(project(%s), canvas.getBoundingClientRect())`
	ring := evaluate[[2]float64](p, fmt.Sprintf(pixelOf, "data.shots[0].tip"))
	p.drag(ring, [2]float64{ring[0] - 40, ring[1] + 30})
	moved("to the pointer", func(by spatial.Vec3) bool {
		goal := evaluate[[2]float64](p, fmt.Sprintf(pixelOf, fmt.Sprintf("add(data.shots[0].tip, [%g, %g, %g], 1000)", by[0], by[1], by[2])))
		return math.Hypot(goal[0]-ring[0]+40, goal[1]-ring[1]-30) < 2
	})
}

// The other page is given even the secret.
func anotherPageIsRefused(t *testing.T, browser context.Context) {
	s := serve(t, load(t, "go2"))
	other := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "<!doctype html><body>") }))
	defer other.Close()
	p := open(t, browser, other.URL)
	outcomes := evaluate[string](p, fmt.Sprintf(`Promise.allSettled([
		fetch(%[1]q + "order", {method: "POST", mode: "no-cors", body: '{"gait":"hop"}'}),
		fetch(%[1]q + "order", {method: "POST", headers: {"Content-Type": "application/json"}, body: '{"gait":"hop"}'}),
		fetch(%[1]q),
		new Promise((onload) => document.body.append(Object.assign(document.createElement("iframe"), {src: %[1]q, onload}))),
	]).then((all) => all.map((one) => one.status).join())`, s.URL))
	if outcomes != "fulfilled,rejected,rejected,fulfilled" || s.Steer(&mpc.Input{}) {
		t.Errorf("its attempts were %s; an order was taken: %v", outcomes, s.taken)
	}
	p.mutex.Lock()
	defer p.mutex.Unlock()
	for _, request := range p.requests {
		if request == s.URL+"stream" {
			t.Error("the view ran in the other page's frame")
		}
	}
}
