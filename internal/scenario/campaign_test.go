package scenario

import (
	"fmt"
	"maps"
	"os"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"text/tabwriter"
	"time"

	"mpcnode/config"
)

// knownMiss is a cause of misses that remain, which docs/safety.md states.
type knownMiss struct {
	episodes string // words that episode.is takes, such as "legs brief host_stall"
	ending   ending
	most     int // among the first 2,000 seeds
}

// A miss is counted under the first of these that fits it. One that fits none fails the campaign.
var knownMisses = []knownMiss{
	{"legs brief command_loss", fellOver, 1},
	{"legs lasting command_loss", fellOver, 9},
	{"legs lasting host_stall", fellOver, 8},
	{"legs lasting inf", fellOver, 1},
	{"legs lasting nan", fellOver, 1},
	{"legs lasting panic", fellOver, 1},
	{"legs lasting divergence", fellOver, 1},
	{"legs lasting gyro_scale", fellOver, 1},
	{"legs lasting accelerometer_scale", fellOver, 1},
	{"legs start_beyond_limit", overLimit, 4},
	{"arms block", overLimit, 5},
	{"panda start_moving", overLimit, 2},
	{"arms start_moving", inMargin, 1},
	{"arms start_beyond_limit", inMargin, 1},
	{"arms moving_obstacle emergency_stop", inMargin, 1},
	{"arms lasting nan", notAtRest, 1},
}

// TestCampaign runs the episodes of MPCNODE_CAMPAIGN, which is a count or a range of seeds such as 501-700.
// MPCNODE_CAMPAIGN_ONLY keeps those that fit each of some words, such as "legs,brief" or "panda,freeze".
func TestCampaign(t *testing.T) {
	seeds := os.Getenv("MPCNODE_CAMPAIGN")
	if seeds == "" {
		t.Skip("notice: run make campaign")
	}
	first, last, err := seedRange(seeds)
	if err != nil {
		t.Fatal("MPCNODE_CAMPAIGN:", err)
	}
	only := strings.Fields(strings.ReplaceAll(os.Getenv("MPCNODE_CAMPAIGN_ONLY"), ",", " "))
	robots := loadCampaignRobots(t)

	c := campaign{t: t, known: make([]int, len(knownMisses)), tables: map[string]map[string]map[ending]int{}}
	episodes := make(chan *episode)
	var workers sync.WaitGroup
	for range runtime.NumCPU() {
		workers.Go(func() {
			for e := range episodes {
				c.run(e, robots[e.robot])
			}
		})
	}
	for seed := first; seed <= last; seed++ {
		e := newEpisode(seed)
		if robot, ok := robots[e.robot]; ok {
			e.draw(robot.config)
			if e.is(only...) {
				episodes <- e
			}
		}
	}
	close(episodes)
	workers.Wait()
	c.report()
}

func seedRange(text string) (first, last uint64, err error) {
	from, to, isRange := strings.Cut(text, "-")
	if !isRange {
		from, to = "1", text
	}
	if first, err = strconv.ParseUint(from, 10, 32); err != nil {
		return 0, 0, err
	}
	last, err = strconv.ParseUint(to, 10, 32)
	return first, last, err
}

type campaignRobot struct {
	name   string // for mpcnode sim, in the project's root
	path   string // for config.Load, here
	config *config.Config
}

func loadCampaignRobots(t *testing.T) map[string]campaignRobot {
	robots := map[string]campaignRobot{}
	for _, name := range slices.Compact(slices.Concat(campaignArms, campaignLegs)) {
		robot := campaignRobot{name: "../shared/robots/others/" + name + ".urdf"}
		robot.path = "../../" + robot.name
		if builtin, ok := map[string]string{"ur5": "ur5", "go2": "go2-trot"}[name]; ok {
			robot.name, robot.path = builtin, builtin
		} else if _, err := os.Stat(robot.path); err != nil {
			t.Logf("notice: the episodes of %s are left out, since they need %s", name, robot.name)
			continue
		}
		var err error
		if robot.config, err = config.Load(robot.path); err != nil {
			t.Fatal(err)
		}
		robots[name] = robot
	}
	return robots
}

// campaign counts the endings of episodes.
type campaign struct {
	t *testing.T

	mutex                      sync.Mutex
	tables                     map[string]map[string]map[ending]int // by title and row
	known                      []int                                // the misses under each of knownMisses
	episodes, moving, commands int
	simulated, longestBlind    time.Duration
}

func (c *campaign) run(e *episode, robot campaignRobot) {
	again := commandLine(robot.name, e.settings)
	defer time.AfterFunc(10*time.Minute, func() { panic("an episode hangs: " + again) }).Stop()
	defer func() {
		if cause := recover(); cause != nil {
			c.t.Errorf("episode %d: panic: %v\n%s", e.seed, cause, again)
		}
	}()
	var result *Result
	trial := newTrial(e, robot.config)
	loaded, err := config.Load(robot.path, e.settings...)
	if err == nil {
		result, err = Run(c.t.Context(), loaded, trial.options())
	}
	if err != nil {
		c.t.Errorf("episode %d: %v\n%s", e.seed, err, again)
		return
	}
	end, detail := trial.judge(result)

	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.count(trial, end)
	if !slices.Contains(misses, end) {
		return
	}
	robots, length := e.group()
	text := fmt.Sprintf("episode %d (%s %s %s %s %s): %s: %s\n%s --duration %g", e.seed,
		robots, length, e.robot, e.task, strings.Join(e.kinds(), " "), end, detail, again, result.Simulated)
	row := slices.IndexFunc(knownMisses, func(k knownMiss) bool { return k.ending == end && e.is(strings.Fields(k.episodes)...) })
	if row < 0 {
		c.t.Error(text)
		return
	}
	c.known[row]++
	c.t.Log("a known miss: " + text)
}

func (c *campaign) count(t *trial, end ending) {
	c.episodes++
	c.commands += t.commands
	c.simulated += t.bench.now
	c.longestBlind = max(c.longestBlind, t.longestBlind)
	if t.movingAtOnset {
		c.moving++
	}
	add := func(title, row string) {
		if c.tables[title] == nil {
			c.tables[title] = map[string]map[ending]int{}
		}
		if c.tables[title][row] == nil {
			c.tables[title][row] = map[ending]int{}
		}
		c.tables[title][row][end]++
	}
	robots, length := t.group()
	add("all", robots+" "+length)
	add("by robot", t.robot+" "+length)
	add("by task", t.task+" "+length)
	for _, kind := range t.kinds() {
		add(fmt.Sprintf("%s, %s, by fault", robots, length), kind)
	}
}

// report prints the tables, in which an episode with two kinds of fault counts under each, and checks the known misses.
func (c *campaign) report() {
	if c.episodes == 0 {
		c.t.Error("no episode fits MPCNODE_CAMPAIGN and MPCNODE_CAMPAIGN_ONLY")
	}
	var text strings.Builder
	w := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	endings := slices.Concat(rightEndings, misses)
	for _, title := range slices.Backward(slices.Sorted(maps.Keys(c.tables))) {
		fmt.Fprintf(w, "\n%s", strings.ToUpper(title))
		for _, end := range endings {
			fmt.Fprintf(w, "\t%s", end)
		}
		for _, row := range slices.Sorted(maps.Keys(c.tables[title])) {
			fmt.Fprintf(w, "\n%s", row)
			for _, end := range endings {
				fmt.Fprintf(w, "\t%d", c.tables[title][row][end])
			}
		}
		fmt.Fprintln(w)
	}
	_ = w.Flush() // a strings.Builder does not fail
	c.t.Log(text.String())
	c.t.Logf("%d episodes of %.1f s on average, %d of them in motion when the fault began; %d commands; "+
		"at 500 Hz, no plan was followed from %v after the last usable measurement",
		c.episodes, c.simulated.Seconds()/float64(max(c.episodes, 1)), c.moving, c.commands, c.longestBlind)
	for row, k := range knownMisses {
		say := c.t.Logf
		if c.known[row] > k.most {
			say = c.t.Errorf
		}
		say("%s: %s in %d episodes, of at most %d", k.episodes, k.ending, c.known[row], k.most)
	}
}
