package app

import (
	"fmt"
	"runtime"
	"runtime/debug"

	"mpcnode/internal/numeric/linalg"
)

// version is buildName with the kernels in use.
func version() string { return fmt.Sprintf("%s on %s kernels", buildName(), linalg.Kernels()) }

// buildName has the tag or the commit that Go stamped on this build, and what it was built with.
func buildName() string {
	name, tags := "(devel)", ""
	if info, ok := debug.ReadBuildInfo(); ok {
		name = info.Main.Version
		for _, setting := range info.Settings {
			if setting.Key == "-tags" {
				tags = ", with " + setting.Value
			}
		}
	}
	return fmt.Sprintf("mpcnode %s (%s, %s/%s%s)", name, runtime.Version(), runtime.GOOS, runtime.GOARCH, tags)
}
