package scenario

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"mpcnode/config"
)

// keyRange is a numeric or boolean key of a config, with the range that the manual states for it.
type keyRange struct {
	key       string
	kind      string // number, integer or boolean
	low, high float64
	length    int // of a list; 0 for one value
}

// keySchema is the part of config.Schema that gives ranges.
type keySchema struct {
	Type             any
	Minimum, Maximum float64
	MinItems         int
	Items            *keySchema
	Properties       map[string]*keySchema
}

// controllerKeys returns the keys that tune the controller of a config, in the order of their names.
func controllerKeys(t testing.TB, name string) (keys []keyRange) {
	t.Helper()
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	var schema keySchema
	text, err := config.Schema()
	check(err)
	check(json.Unmarshal(text, &schema))

	var values map[string]any
	c, err := config.Load(name)
	check(err)
	text, err = c.YAML()
	check(err)
	check(yaml.Unmarshal(text, &values))

	for _, section := range []string{"arm", "command", "estimator", "legged", "planner"} {
		keys = appendKeys(keys, section, schema.Properties[section], values[section])
	}
	return keys
}

// appendKeys appends the keys at and below one. Those without a value belong to another kind of robot.
func appendKeys(keys []keyRange, key string, schema *keySchema, value any) []keyRange {
	if section, ok := value.(map[string]any); ok {
		for _, name := range slices.Sorted(maps.Keys(schema.Properties)) {
			keys = appendKeys(keys, key+"."+name, schema.Properties[name], section[name])
		}
		return keys
	}
	length := schema.MinItems
	if length > 0 {
		schema = schema.Items
	}
	kind, _ := schema.Type.(string)
	if value == nil || !slices.Contains([]string{"number", "integer", "boolean"}, kind) {
		return keys
	}
	return append(keys, keyRange{key, kind, schema.Minimum, schema.Maximum, length})
}

// ends returns the overrides that put the key at each end of its range.
func (k keyRange) ends() []string {
	return []string{k.override(func() float64 { return 0 }), k.override(func() float64 { return 1 })}
}

// draw returns an override such as "arm.speed=0.31". Each end of the range comes up one time in six.
func (k keyRange) draw(random *rand.Rand) string {
	return k.override(func() float64 { return min(max(1.5*random.Float64()-0.25, 0), 1) })
}

// override sets each of the key's values to some fraction of the way through its range.
func (k keyRange) override(fraction func() float64) string {
	if k.length == 0 {
		return k.key + "=" + k.at(fraction())
	}
	items := make([]string, k.length)
	for i := range items {
		items[i] = k.at(fraction())
	}
	return fmt.Sprintf("%s=[%s]", k.key, strings.Join(items, ", "))
}

// at returns the value at a fraction of the range. A positive range is taken by its logarithm, so that each decade is tried.
func (k keyRange) at(fraction float64) string {
	x := k.low + fraction*(k.high-k.low)
	if k.low > 0 {
		x = k.low * math.Pow(k.high/k.low, fraction)
	}
	switch k.kind {
	case "boolean":
		return strconv.FormatBool(fraction >= 0.5)
	case "integer":
		return strconv.Itoa(int(math.Round(x)))
	}
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', 3, 64), 64)
	return strconv.FormatFloat(min(max(x, k.low), k.high), 'f', -1, 64)
}

// drawSettings returns overrides of n different keys.
func drawSettings(keys []keyRange, seed uint64, n int) (overrides []string) {
	random := rand.New(rand.NewPCG(seed, 0))
	for _, i := range random.Perm(len(keys))[:n] {
		overrides = append(overrides, keys[i].draw(random))
	}
	return overrides
}

func TestDrawnSettingsAreWithinTheirRanges(t *testing.T) {
	for name, want := range map[string]string{"ur5": "arm.speed", "go2": "legged.trot.offsets"} {
		keys := controllerKeys(t, name)
		own := slices.IndexFunc(keys, func(k keyRange) bool { return k.key == want })
		if own < 0 {
			t.Fatalf("%s has no key %s among %v", name, want, keys)
		}
		for _, setting := range append(keys[own].ends(), drawSettings(keys, 1, len(keys))...) {
			// A setting may be refused for what it would do, but not for its key or its range.
			_, err := config.Load(name, setting)
			for _, complaint := range []string{"is out of range", "no such setting", "unknown key", ", found "} {
				if err != nil && strings.Contains(err.Error(), complaint) {
					t.Errorf("%s: %v", name, err)
				}
			}
		}
	}
}
