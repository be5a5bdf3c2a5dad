package app

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"mpcnode/internal/record/replay"
)

type exportCommand struct {
	logFile
	Out string `short:"o" placeholder:"F.csv" help:"A new file to write; by default standard output."`
}

func (e *exportCommand) Run(env *environment) error {
	log, span, err := e.openLog(nil)
	if err != nil {
		return err
	}
	defer log.Close()
	var rows int
	if e.Out == "" {
		rows, err = replay.Export(env.ctx, log, span, env.stdout)
	} else {
		rows, err = exportFile(env.ctx, log, span, e.Out)
	}
	if fault, ok := errors.AsType[*fs.PathError](err); ok && fault.Op == "write" || errors.Is(err, context.Canceled) {
		return failure{err}
	} else if err != nil {
		return err
	}
	fmt.Fprintf(env.stderr, "%s: %d rows exported\n", e.Log, rows)
	printNotes(env.stderr, log.Notes())
	return nil
}

// exportFile leaves no file that could be taken for whole and is not.
func exportFile(ctx context.Context, log *replay.Log, span replay.Span, path string) (rows int, err error) {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if errors.Is(err, fs.ErrExist) {
		return 0, fmt.Errorf("--out: %s exists; choose another name, or remove it first", path)
	} else if err != nil {
		return 0, fmt.Errorf("--out: %w", err)
	}
	rows, err = replay.Export(ctx, log, span, file)
	if err = cmp.Or(err, file.Close()); err != nil {
		os.Remove(path)
	}
	return rows, err
}
