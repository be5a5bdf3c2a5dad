package scenario_test

import (
	"context"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"mpcnode/config"
	"mpcnode/internal/scenario"
	"mpcnode/mpc"
)

func TestPilotTakesThePlaceOfTheSteps(t *testing.T) {
	c, err := config.Load("ur5-circle")
	if err != nil {
		t.Fatal(err)
	}
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	c.Scenario.Steps, c.Scenario.Steps[0].Duration = c.Scenario.Steps[:1], 200*time.Millisecond
	ticks := 0
	result, err := scenario.Run(ctx, c, scenario.Options{Log: zerolog.Nop(), Steer: func(*mpc.Input) bool {
		if ticks++; time.Duration(ticks)*c.Sim.Period > time.Second {
			interrupt()
		}
		return ticks > 10
	}})
	if err != nil || !result.Success || result.Simulated < 0.99 || result.Goals != 0 {
		t.Errorf("want a success that outlasts the scenario and judges no step; got %+v, %v", result, err)
	}
}
