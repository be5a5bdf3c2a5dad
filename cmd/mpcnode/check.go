package main

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"mpcnode/config"
	"mpcnode/internal/linalg"
	"mpcnode/robots"
	"mpcnode/rt"
)

type checkCommand struct {
	File string `arg:"" optional:"" help:"A built-in name, a YAML file, or a URDF."`
	JSON bool   `help:"Print the findings as one JSON object."`
	overrides
}

func (k *checkCommand) Run(env *environment) error {
	switch {
	case k.File == "":
		return k.checkMachine(env)
	case config.IsURDF(k.File):
		model, err := robots.Load(k.File)
		if err != nil {
			return err
		}
		return k.describe(env, model)
	}
	c, err := config.Load(k.File, k.Set...)
	if err != nil {
		return err
	}
	return k.describe(env, c.Model)
}

func (k *checkCommand) describe(env *environment, model *robots.Model) error {
	joints := []string{}
	for _, joint := range model.Joints {
		joints = append(joints, joint.Name)
	}
	if k.JSON {
		return env.printJSON(map[string]any{"robot": model.Name, "joints": joints, "mass": model.Mass()})
	}
	_, err := fmt.Fprintf(env.stdout, "%s is valid: robot %q, %.3f kg, %d joints: %s\n",
		k.File, model.Name, model.Mass(), len(joints), strings.Join(joints, ", "))
	return err
}

const (
	trialTicks  = 1000
	trialPeriod = time.Millisecond
)

type readiness struct {
	Ready    bool     `json:"ready"`
	Findings []string `json:"findings"`
	Kernels  string   `json:"kernels"`
	Median   float64  `json:"wake_us_p50"`
	P99      float64  `json:"wake_us_p99"`
	Max      float64  `json:"wake_us_max"`
}

// checkMachine asks for what the command loop would, and times its wake-ups.
func (k *checkCommand) checkMachine(env *environment) error {
	c, err := config.Load("ur5", k.Set...)
	if err != nil {
		return err
	}
	ticker, refused := rt.NewTicker(trialPeriod), make(chan error)
	rt.Reserve(1)
	go func() {
		err := errors.Join(c.Realtime.Command.Enter(), rt.LockMemory())
		for range trialTicks {
			ticker.Wait()
		}
		refused <- err
	}()
	r := readiness{Findings: []string{}, Kernels: linalg.Kernels()}
	if err := <-refused; err != nil {
		r.Findings = strings.Split(err.Error(), "\n")
	}
	late := &ticker.Lateness
	r.Median, r.P99, r.Max = 1e6*late.Quantile(0.5).Seconds(), 1e6*late.Quantile(0.99).Seconds(), 1e6*late.Max().Seconds()
	if late.Quantile(0.99) > trialPeriod/2 {
		r.Findings = append(r.Findings, "wake-ups are too late for 1 kHz: stop other work, or give realtime.command.cpus a CPU of its own")
	}
	r.Ready = len(r.Findings) == 0
	if k.JSON {
		return env.printJSON(r)
	}
	fmt.Fprintf(env.stdout, "kernels: %s\nwake-up at 1 kHz: median %.0f µs, p99 %.0f µs, worst %.0f µs late\n", r.Kernels, r.Median, r.P99, r.Max)
	for _, finding := range r.Findings {
		fmt.Fprintln(env.stdout, "warning:", finding)
	}
	return nil
}
