package linalg

import (
	"fmt"
	"os"
	"runtime"

	"golang.org/x/sys/cpu"
)

// KernelsVariable is the environment variable that forces a set of kernels.
const KernelsVariable = "MPCNODE_KERNELS"

const (
	generic = "generic"
	avx2    = "avx2"
)

var (
	haveAVX2       = runtime.GOARCH == "amd64" && cpu.X86.HasAVX2 && cpu.X86.HasFMA
	useAVX2        = haveAVX2
	errEnvironment error
)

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
	if haveAVX2 {
		return []string{avx2, generic}
	}
	return []string{generic}
}

// Kernels names the set in use.
func Kernels() string {
	if useAVX2 {
		return avx2
	}
	return generic
}

// UsesAVX2 says whether the AVX2 set is in use, for packages that have kernels of their own.
func UsesAVX2() bool { return useAVX2 }

// Use switches to another set. No kernel may be running.
func Use(name string) error {
	if name != generic && (name != avx2 || !haveAVX2) {
		return fmt.Errorf("no kernels %q for this processor: choose from %q", name, Available())
	}
	useAVX2 = name == avx2
	return nil
}
