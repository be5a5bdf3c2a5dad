package replay

import (
	"testing"

	"mpcnode/internal/scenario"
)

func TestARunWithTermsIsExact(t *testing.T) {
	const terms = "task.terms=[{name: power, type: expression, expression: 'dot(tau, v)', max: 2}, {name: speed, weight: 2}]"
	for name, setting := range map[string]string{"ur5-reach": "sim.seed=2", "go2-trot": "sim.lying=false"} {
		c, o := load(t, name, terms, setting), scenario.Options{Duration: 900 * ms}
		path := simulate(t, c, o)
		exact(t, replay(t, path, Source{}, Options{}))
		exact(t, replay(t, sifted(t, c, o, often), Source{}, Options{}))
	}
}
