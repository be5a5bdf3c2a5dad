package rostest

import "syscall"

// dieWithParent covers a test that panics or times out, and so never cleans up.
func dieWithParent(a *syscall.SysProcAttr) { a.Pdeathsig = syscall.SIGKILL }
