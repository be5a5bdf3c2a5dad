//go:build !linux

package rostest

import "syscall"

func dieWithParent(*syscall.SysProcAttr) {}
