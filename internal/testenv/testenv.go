// Package testenv finds what tests need from outside the repository, and skips them where it is absent.
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"
)

// DebianPython is the interpreter that sees Debian's python3-* packages.
const DebianPython = "/usr/bin/python3"

// Shared returns the path of a file in the folder "shared" beside the checkout, which holds reference data.
func Shared(t testing.TB, name string) string {
	t.Helper()
	_, here, _, _ := runtime.Caller(0)
	path := filepath.Join(filepath.Dir(here), "..", "..", "..", "shared", filepath.FromSlash(name))
	if _, err := os.Stat(path); err != nil {
		t.Skipf("notice: needs the reference data ../shared/%s", name)
	}
	return path
}

// Program returns the path of a program that comes with a Debian package.
func Program(t testing.TB, name, debianPackage string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		missing(t, debianPackage)
	}
	return path
}

// Python returns an interpreter that can import a module that comes with a Debian package.
func Python(t testing.TB, module, debianPackage string) string {
	t.Helper()
	const probe = "import importlib.util, sys; sys.exit(importlib.util.find_spec(sys.argv[1]) is None)"
	if exec.CommandContext(t.Context(), DebianPython, "-c", probe, module).Run() != nil {
		missing(t, debianPackage)
	}
	return DebianPython
}

// missing skips the test, or fails it where the packages are known to have been installed.
func missing(t testing.TB, debianPackage string) {
	t.Helper()
	if os.Getenv("MPCNODE_TEST_NO_SKIP") != "" {
		t.Fatalf("needs Debian's %s, and MPCNODE_TEST_NO_SKIP forbids a skip", debianPackage)
	}
	t.Skipf("notice: needs Debian's %s", debianPackage)
}
