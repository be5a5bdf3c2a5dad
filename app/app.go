// Package app is the program mpcnode as a library, so that a main of a few lines has all of its commands and
// a user's own terms besides:
//
//	func main() { app.Main(app.Term("power", newPower)) }
package app

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/alecthomas/kong"
	"github.com/rs/zerolog"

	"mpcnode/internal/numeric/linalg"
	"mpcnode/internal/text/logline"
	"mpcnode/internal/transport/ros1"
)

// commands is the command line. Each command has a file of its own, and a method Run(*environment) error.
type commands struct {
	Sim    simCommand    `cmd:"" help:"Run a scenario in the simulator, and judge it."`
	Run    runCommand    `cmd:"" help:"Control a robot as a ROS 1 node."`
	Plant  plantCommand  `cmd:"" help:"Play the robot's part on ROS 1, with the simulator."`
	Replay replayCommand `cmd:"" help:"Run the controller again on a recording, a ROS bag or a CSV log."`
	Export exportCommand `cmd:"" help:"Write a recording as CSV."`
	Solve  solveCommand  `cmd:"" help:"Plan whole motions offline, for a problem file or a benchmark."`
	Check  checkCommand  `cmd:"" help:"Check a config or a URDF; with neither, this machine's fitness for real time."`
	Config configCommand `cmd:"" help:"Print a config or a scenario, with comments, to start from."`

	Install  installCommand  `cmd:"" name:"install-ros" help:"Install the ROS 1 package, with a copy of this program."`
	Watchdog watchdogCommand `cmd:"" hidden:"" help:"Stop the robot if the controller fails; run starts it."`

	Completion completionCommand `cmd:"" help:"Print a script that completes this program's arguments in a shell."`
	Version    kong.VersionFlag  `help:"Print the version."`
}

// Exit statuses.
const (
	exitDone     = 0
	exitFailed   = 1
	exitBadInput = 2
)

// failure is the error of a command that ran but failed its task. Any other means bad usage or input.
type failure struct{ error }

// environment is what a command is given besides its flags.
type environment struct {
	ctx     context.Context // ends at the first signal to stop
	stdout  io.Writer
	stderr  io.Writer
	lines   *logline.Writer // behind log
	log     zerolog.Logger
	rosArgs []string // name:=value
}

// At the end, a reader of the log is given this long to catch up.
const logPatience = 2 * time.Second

// spooled is a file that is written without waiting, since a reader that stops must not stop the controller.
type spooled struct {
	*logline.Spool
	file *os.File
}

// Main runs the command that the process's arguments name, and exits with its status.
func Main(options ...Option) {
	if err := applyOptions(options); err != nil {
		fmt.Fprintf(os.Stderr, "mpcnode: %v\n", err)
		os.Exit(exitBadInput)
	}
	ctx, release := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	signal.Ignore(syscall.SIGPIPE) // a log's reader that goes away must not end the control of a robot
	stderr := spooled{logline.NewSpool(os.Stderr), os.Stderr}
	status := execute(ctx, os.Args[1:], os.Stdout, stderr)
	stderr.Close(logPatience)
	release()
	os.Exit(status)
}

func execute(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	env := &environment{ctx: ctx, stdout: stdout, stderr: stderr, lines: logline.New(stderr)}
	env.log = zerolog.New(env.lines).Level(zerolog.InfoLevel)
	env.rosArgs, args = ros1.SplitArgs(args)
	if len(env.rosArgs) > 0 && (len(args) == 0 || strings.HasPrefix(args[0], "-")) {
		args = slices.Insert(args, 0, "run") // as rosrun and roslaunch start it
	}

	helped := false
	parser := kong.Must(&commands{}, kong.Name("mpcnode"), kong.Writers(stdout, stderr), kong.Exit(func(int) { helped = true }),
		kong.Description(description), kong.Vars{"version": version()})
	parsed, err := parser.Parse(args)
	switch {
	case helped:
		return exitDone
	case err != nil:
		err = fmt.Errorf("%w (see mpcnode --help)", err)
	case len(env.rosArgs) > 0 && !slices.Contains([]string{"run", "plant", "watchdog"}, parsed.Selected().Name):
		err = fmt.Errorf("%q is a ROS argument, which only run and plant take", env.rosArgs[0])
	case linalg.EnvironmentError() != nil:
		err = linalg.EnvironmentError()
	default:
		err = parsed.Run(env)
	}
	if err == nil {
		return exitDone
	}
	fmt.Fprintf(stderr, "mpcnode: %v\n", err)
	if errors.As(err, &failure{}) {
		return exitFailed
	}
	return exitBadInput
}

// printJSON writes the one object that --json promises.
func (env *environment) printJSON(object any) error {
	encoder := json.NewEncoder(env.stdout)
	encoder.SetIndent("", "  ")
	if err := encoder.Encode(object); err != nil {
		return failure{err}
	}
	return nil
}

// overrides is the flag of every command that reads a config.
type overrides struct {
	Set []string `sep:"none" placeholder:"KEY=VALUE" help:"Change a setting, as in arm.speed=0.5. Can be repeated."`
}
