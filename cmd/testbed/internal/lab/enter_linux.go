package lab

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"

	"testbed/internal/child"
	"testbed/internal/fault"
)

const enterRole = "lab-host"

func init() { child.Register(enterRole, enter) }

// The statuses with which a shell says that it could not run a command.
const notExecutable, notFound = 126, 127

// enter runs in a host's network namespace. It makes the rest of its
// surroundings the host's, and becomes the program. Its arguments are the host,
// the directory, the umask, the [inheritance], and the command.
func enter() int {
	if len(os.Args) < 6 || os.Getppid() != 1 {
		fmt.Fprintln(os.Stderr, `this role is for a process that "testbed lab exec" starts`)
		return int(fault.BadInput)
	}
	runtime.LockOSThread() // capabilities belong to the thread
	name, dir, command := os.Args[1], os.Args[2], os.Args[5:]
	umask, _ := strconv.Atoi(os.Args[3])
	unix.Umask(umask)

	// A program runs as well without these: they only make it look like a host.
	if name != shellHost {
		_ = unix.Sethostname([]byte(name[:min(len(name), 64)]))
	}
	_ = unix.Mount("sysfs", "/sys", "sysfs", unix.MS_NOSUID|unix.MS_NODEV|unix.MS_NOEXEC, "") // for /sys/class/net
	_ = unix.Prctl(unix.PR_CAP_AMBIENT, unix.PR_CAP_AMBIENT_LOWER, unix.CAP_SYS_ADMIN, 0, 0)
	if err := unix.Chdir(dir); err != nil {
		fmt.Fprintf(os.Stderr, "warning: running in /, since the working directory %s cannot be entered: %v\n", dir, err)
	}
	become := unix.Exec
	if inForeground() {
		become = lead
	}
	path, err := lookPath(command[0])
	if in := new(inheritance); json.Unmarshal([]byte(os.Args[4]), in) == nil {
		in.apply()
	}
	if err == nil {
		if err = become(path, command, os.Environ()); errors.Is(err, unix.ENOEXEC) { // a script with no #! line
			err = become("/bin/sh", append([]string{"sh", path}, command[1:]...), os.Environ())
		}
	}
	if errors.Is(err, exec.ErrNotFound) || errors.Is(err, fs.ErrNotExist) {
		fmt.Fprintf(os.Stderr, "%s: no command %q; check its name, or install it on this machine\n", name, command[0])
		return notFound
	}
	fmt.Fprintf(os.Stderr, "%s: cannot run %s: %v\n", name, command[0], err)
	return notExecutable
}

// lookPath first adds the directories of tc and sysctl, which an ordinary
// user's PATH often lacks.
func lookPath(name string) (string, error) {
	dirs := filepath.SplitList(cmp.Or(os.Getenv("PATH"), "/usr/bin:/bin"))
	for _, dir := range []string{"/usr/sbin", "/sbin"} {
		if !slices.Contains(dirs, dir) {
			dirs = append(dirs, dir)
		}
	}
	if err := os.Setenv("PATH", strings.Join(dirs, ":")); err != nil {
		return "", err
	}
	path, err := exec.LookPath(name)
	if errors.Is(err, exec.ErrDot) {
		return path, nil
	}
	return path, err
}

// lead is exec for the leader of a session that has a terminal. When a leader
// ends, the kernel hangs up on the foreground group, which would kill what the
// program has just put in the background. So the program gets a group of its own,
// and the leader takes the foreground back before it ends.
func lead(path string, args, env []string) error {
	signals := make(chan os.Signal, 16)
	signal.Notify(signals, passed...)
	pid, err := syscall.ForkExec(path, args, &syscall.ProcAttr{Env: env, Files: []uintptr{0, 1, 2},
		Sys: &syscall.SysProcAttr{Foreground: true, Pdeathsig: unix.SIGKILL}})
	if err != nil {
		return err
	}
	go func() {
		for s := range signals {
			_ = unix.Kill(-pid, s.(syscall.Signal))
		}
	}()
	for {
		var status unix.WaitStatus
		switch _, err := unix.Wait4(pid, &status, unix.WUNTRACED, nil); {
		case errors.Is(err, unix.EINTR):
		case err != nil:
			return err
		case status.Stopped(): // no shell is there to bring it back
			_ = unix.Kill(-pid, unix.SIGCONT)
		default:
			signal.Ignore(unix.SIGTTOU)
			_ = unix.IoctlSetPointerInt(0, unix.TIOCSPGRP, unix.Getpgrp())
			os.Exit(exitStatus(status))
		}
	}
}

// exitStatus is as a shell would give it.
func exitStatus(status unix.WaitStatus) int {
	if status.Signaled() {
		return 128 + int(status.Signal())
	}
	return status.ExitStatus()
}
