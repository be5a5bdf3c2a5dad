package rosgraph

import (
	"bytes"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"mpcnode/config"
)

func TestWhichPublisherOfStatesIsFollowed(t *testing.T) {
	c, err := config.Load("ur5")
	if err != nil {
		t.Fatal(err)
	}
	// Times are in ms. Each case runs for 8 s.
	type stream struct {
		name             string
		period, from, to int
		joints           []string
	}
	arm := c.JointNames()
	for name, want := range map[string]struct {
		streams  []stream
		used     []string // in the last 4 s
		warnings int
	}{
		"zeros join":          {[]stream{{"driver", 8, 0, 8000, arm}, {"zeros", 100, 1000, 8000, arm}}, []string{"driver"}, 1},
		"zeros were first":    {[]stream{{"driver", 8, 1000, 8000, arm}, {"zeros", 100, 0, 8000, arm}}, []string{"driver"}, 2},
		"zeros for one joint": {[]stream{{"driver", 8, 0, 8000, arm}, {"zeros", 100, 1000, 8000, arm[5:]}}, []string{"driver"}, 1},
		"zeros outlast it":    {[]stream{{"driver", 8, 0, 2000, arm}, {"zeros", 100, 1000, 8000, arm}}, nil, 1},
		"a second robot":      {[]stream{{"driver", 2, 0, 8000, arm}, {"plant", 2, 1001, 8000, arm}}, []string{"driver"}, 1},
		"a restart":           {[]stream{{"driver", 8, 0, 2000, arm}, {"again", 8, 2100, 8000, arm}}, []string{"again"}, 0},
		"a gripper":           {[]stream{{"driver", 8, 0, 8000, arm}, {"gripper", 2, 0, 8000, []string{"finger"}}}, []string{"driver", "gripper"}, 0},
		"a rail":              {[]stream{{"driver", 8, 0, 8000, arm[1:]}, {"rail", 20, 0, 8000, arm[:1]}}, []string{"driver", "rail"}, 0},
	} {
		var log bytes.Buffer
		var used []string
		p := newPublishers(c, zerolog.New(&log))
		for now := range 8000 {
			for _, s := range want.streams {
				due := now >= s.from && now < s.to && (now-s.from)%s.period == 0
				if due && p.admit(s.name, p.named(s.joints), time.Duration(now)*time.Millisecond) && now >= 4000 {
					used = append(used, s.name)
				}
			}
		}
		slices.Sort(used)
		if used = slices.Compact(used); !slices.Equal(used, want.used) || strings.Count(log.String(), "\n") != want.warnings {
			t.Errorf("%s: %v were used, want %v; the log has\n%s", name, used, want.used, &log)
		}
	}
}
