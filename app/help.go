package app

import "strings"

const description = `Real-time model predictive control for robots. For example:

	mpcnode sim ur5-reach                  an arm in the simulator
	mpcnode sim go2-trot --seed 3          a quadruped
	mpcnode config robot.urdf > my.yaml    settings for your own robot
	mpcnode plant ur5 & mpcnode run ur5    the same over ROS 1

The exit status is 0 when done, 1 if the task failed, and 2 for bad usage or input.`

func examples(lines ...string) string {
	return "For example:\n\n\tmpcnode " + strings.Join(lines, "\n\tmpcnode ")
}

func (*simCommand) Help() string {
	return examples(
		"sim go2-trot --view",
		"sim ur5-obstacle --seed 3 --report run.html",
		"sim ur5-reach --set arm.speed=0.5 --record run.bag",
		"sim my_robot.urdf --json")
}

func (*runCommand) Help() string {
	return examples(
		"run ur5",
		"run go2 _autostart:=true --record run.bag",
		"run my.yaml joint_states:=/arm/joint_states --dry-run") +
		"\n\nNothing is commanded until the service ~start is called."
}

func (*plantCommand) Help() string {
	return examples("plant ur5", "plant go2 --seed 2 --set sim.ground.friction=0.4")
}

func (*replayCommand) Help() string {
	return examples(
		"replay run.bag",
		"replay run.bag --from 4 --to 6 --set arm.response=8 --report what_if.html",
		"replay run.bag --plan 4.2",
		"replay joints.csv --config go2 --unit angle=deg")
}

func (*exportCommand) Help() string { return examples("export run.bag --from 4 --to 6 -o fall.csv") }

func (*solveCommand) Help() string {
	return examples(
		"solve jump.yaml --out plans.jsonl --report jump.html",
		"solve ur5-reach --cases cases.json --out plans.jsonl",
		"solve go2-trot-full --cases cases.json --threads 4 --json")
}

func (*checkCommand) Help() string { return examples("check", "check my_robot.urdf", "check my.yaml") }

func (*configCommand) Help() string {
	return examples("config", "config go2-trot > my.yaml", "config my_robot.urdf > my.yaml", "config --schema > schema.json")
}
