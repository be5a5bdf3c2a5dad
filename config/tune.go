package config

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strings"
)

// The keys that a running controller can take anew.
var tunable = strings.Fields(`arm.speed arm.torque arm.top_speed arm.ramp_time arm.response arm.feedback arm.tube
	legged.acceleration legged.turn_rate legged.cruise legged.step_height legged.friction legged.speed legged.torque
	legged.feedback legged.walk.top_speed legged.trot.top_speed legged.pace.top_speed legged.bound.top_speed legged.hop.top_speed`)

// Tuned returns a copy of a config with one more override, of a key that may change while the controller runs.
func (c *Config) Tuned(setting string) (*Config, error) {
	l, err := override(setting)
	if err != nil {
		return nil, err
	}
	l.name = fmt.Sprintf("%.80s", setting)
	tuned := *c
	tuned.layers = append(slices.Clip(c.layers), l)
	key, _, _ := strings.Cut(setting, "=")
	if !slices.Contains(tunable, key) {
		return nil, fmt.Errorf("%.80s cannot change while the controller runs; %s", key, suggest(key, tunable))
	}
	tuned.noteTuning(key, setting)
	d := decoder{layer: l, origins: origins{}}
	if err := d.decode(l.root, "", reflect.ValueOf(&tuned).Elem(), ""); err != nil {
		return &tuned, err
	}
	return &tuned, cmp.Or(tuned.checkArm(d.origins), tuned.checkLegged(d.origins))
}
