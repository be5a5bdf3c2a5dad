package linalg

import (
	"fmt"
	"os"
	"runtime"
	"slices"

	"golang.org/x/sys/cpu"
)

// KernelsVariable is the environment variable that forces a set of kernels.
const KernelsVariable = "MPCNODE_KERNELS"

const generic = "generic"

var (
	vectors        = vectorSet() // or none
	useVectors     = vectors != ""
	errEnvironment error
)

func vectorSet() string {
	switch {
	case runtime.GOARCH == "amd64" && cpu.X86.HasAVX2 && cpu.X86.HasFMA:
		return "avx2"
	case runtime.GOARCH == "arm64":
		return "neon"
	}
	return ""
}

func init() {
	if name := os.Getenv(KernelsVariable); name != "" {
		if err := Use(name); err != nil {
			errEnvironment = fmt.Errorf("%s: %w", KernelsVariable, err)
		}
	}
}

// EnvironmentError says why KernelsVariable was not obeyed, if it was not.
func EnvironmentError() error { return errEnvironment }

// Available names the sets of kernels that this processor can run, fastest first.
func Available() []string {
	if vectors != "" {
		return []string{vectors, generic}
	}
	return []string{generic}
}

// Kernels names the set in use.
func Kernels() string {
	if useVectors {
		return vectors
	}
	return generic
}

// UsesVectors says whether the vector set is in use, for packages that have kernels of their own.
func UsesVectors() bool { return useVectors }

// Use switches to another set. No kernel may be running.
func Use(name string) error {
	if !slices.Contains(Available(), name) {
		return fmt.Errorf("no kernels %q for this processor: choose from %q", name, Available())
	}
	useVectors = name != generic
	return nil
}
