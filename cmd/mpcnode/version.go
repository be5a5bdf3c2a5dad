package main

import (
	"fmt"
	"runtime"
	"runtime/debug"

	"mpcnode/internal/linalg"
)

// version names this build: the tag or the commit that Go stamped on it, and what it was built with.
func version() string {
	name, tags := "(devel)", ""
	if info, ok := debug.ReadBuildInfo(); ok {
		name = info.Main.Version
		for _, setting := range info.Settings {
			if setting.Key == "-tags" {
				tags = ", with " + setting.Value
			}
		}
	}
	return fmt.Sprintf("mpcnode %s (%s, %s/%s, %s kernels%s)", name, runtime.Version(), runtime.GOOS, runtime.GOARCH, linalg.Kernels(), tags)
}
