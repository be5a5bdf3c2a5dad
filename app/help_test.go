package app

import (
	"strings"
	"testing"

	"github.com/alecthomas/kong"

	"mpcnode/config"
	"mpcnode/internal/transport/ros1"
)

func TestTheExamplesInTheHelpAreValid(t *testing.T) {
	for _, name := range []string{"sim", "run", "plant", "replay", "export", "solve", "check", "config"} {
		_, help, _ := call(t.Context(), name+" --help")
		found := 0
		for line := range strings.Lines(help) {
			line, isExample := strings.CutPrefix(line, "    mpcnode ")
			if !isExample {
				continue
			}
			found++
			line, _, _ = strings.Cut(line, ">")
			_, args := ros1.SplitArgs(strings.Fields(line))
			if _, err := kong.Must(&commands{}, kong.Vars{"version": ""}).Parse(args); err != nil {
				t.Errorf("%s: %v", line, err)
			}
			if _, rest, sets := strings.Cut(line, "--set "); sets {
				robot := map[bool]string{true: "go2", false: "ur5"}[strings.Contains(line, "go2")]
				if _, err := config.Load(robot, strings.Fields(rest)[0]); err != nil {
					t.Errorf("%s: %v", line, err)
				}
			}
		}
		if found == 0 {
			t.Errorf("the help of %s has no example", name)
		}
	}
}
