package app

import (
	"fmt"
	"strings"

	"github.com/alecthomas/kong"

	"mpcnode/config"
)

type completionCommand struct {
	Shell string `arg:"" optional:"" default:"bash" enum:"bash,zsh" help:"bash or zsh. Use it as: source <(mpcnode completion bash)"`
}

// The script offers the words of the first pattern that matches "COMMAND PREVIOUS CURRENT", and else file names.
const completionScript = `_mpcnode() {
	local current=${COMP_WORDS[COMP_CWORD]} words=
	case "${COMP_WORDS[1]} ${COMP_WORDS[COMP_CWORD-1]} $current" in
%s	esac
	[[ $COMP_CWORD -gt 1 ]] || words='%s --help --version'
	COMPREPLY=($(compgen -W "$words" -- "$current"))
}
complete -o default -F _mpcnode mpcnode
`

func (c *completionCommand) Run(env *environment, parsed *kong.Context) error {
	var cases strings.Builder
	offer := func(pattern string, words []string) {
		fmt.Fprintf(&cases, "\t%s) words='%s' ;;\n", pattern, strings.Join(words, " "))
	}
	var commands []string
	for _, command := range parsed.Model.Children {
		if command.Hidden {
			continue
		}
		flags := []string{"--help"}
		for _, flag := range command.Flags {
			if flags = append(flags, "--"+flag.Name); flag.Enum != "" {
				offer(fmt.Sprintf("'%s --%s '*", command.Name, flag.Name), flag.EnumSlice())
			}
		}
		commands = append(commands, command.Name)
		offer(fmt.Sprintf("'%s '*' -'*", command.Name), flags)
		offer(fmt.Sprintf("'%s %[1]s '*", command.Name), firstArguments(command.Name))
	}
	if c.Shell == "zsh" {
		fmt.Fprintln(env.stdout, "autoload -U +X bashcompinit && bashcompinit")
	}
	_, err := fmt.Fprintf(env.stdout, completionScript, cases.String(), strings.Join(commands, " "))
	return err
}

// firstArguments returns the built-in names that a command takes.
func firstArguments(command string) (names []string) {
	switch command {
	case "sim", "run", "plant", "check", "config":
		return config.Names()
	case "solve":
		return config.ProblemNames()
	case "completion":
		return []string{"bash", "zsh"}
	}
	return names
}
