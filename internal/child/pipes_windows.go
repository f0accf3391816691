package child

import (
	"cmp"
	"os"
	"os/exec"
	"syscall"
)

func pass(cmd *exec.Cmd, f *os.File) uintptr {
	handle := syscall.Handle(f.Fd())
	_ = syscall.SetHandleInformation(handle, syscall.HANDLE_FLAG_INHERIT, syscall.HANDLE_FLAG_INHERIT) // Start fails if this does
	cmd.SysProcAttr = cmp.Or(cmd.SysProcAttr, &syscall.SysProcAttr{})
	cmd.SysProcAttr.AdditionalInheritedHandles = append(cmd.SysProcAttr.AdditionalInheritedHandles, handle)
	return uintptr(handle)
}

func inherited(handle uintptr) *os.File { return os.NewFile(handle, "pipe") }
