//go:build unix

package child

import (
	"os"
	"os/exec"
	"syscall"
)

// pass lets the command inherit a file, and returns the descriptor that it will have.
func pass(cmd *exec.Cmd, f *os.File) uintptr {
	cmd.ExtraFiles = append(cmd.ExtraFiles, f)
	return uintptr(2 + len(cmd.ExtraFiles))
}

// inherited opens a descriptor, and keeps it from this process's own children.
func inherited(fd uintptr) *os.File {
	syscall.CloseOnExec(int(fd))
	return os.NewFile(fd, "pipe")
}
