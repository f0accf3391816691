package control

import (
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"testbed/internal/fault"
)

// Listen makes a socket that only this user can connect to. It takes the place
// of one that a dead process left, and of nothing else. The caller removes it, by a [Claim].
func Listen(path string) (*os.File, error) {
	switch conn, err := Dial(path); {
	case err == nil:
		return nil, errors.Join(fmt.Errorf("%s: %w", path, ErrTaken), conn.Close())
	case !errors.Is(err, ErrNobody):
		return nil, err
	}
	fd, err := unix.Socket(unix.AF_UNIX, unix.SOCK_STREAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return nil, fmt.Errorf("making a socket: %w", err)
	}
	socket := os.NewFile(uintptr(fd), path)
	err = inDirectory(path, func(short string) error {
		// The file that bind makes takes this mode, so it is never open to others.
		if err := unix.Fchmod(fd, 0o600); err != nil {
			return err
		}
		if err := unix.Bind(fd, &unix.SockaddrUnix{Name: short}); err != nil {
			return err
		}
		return unix.Listen(fd, unix.SOMAXCONN)
	})
	switch {
	case err == nil:
		return socket, nil
	case errors.Is(err, unix.EADDRINUSE):
		err = fmt.Errorf("%s: %w", path, ErrTaken)
	default:
		err = fault.Inputf("%s: cannot make the control socket: %w; choose a path in a directory of your own", path, err)
	}
	return nil, errors.Join(err, socket.Close())
}

// Dial connects to a socket of this user's. If the process that listened has
// died, it removes the socket and returns ErrNobody.
func Dial(path string) (*Conn, error) {
	var conn net.Conn
	err := inDirectory(path, func(short string) error {
		if err := checkSocket(path, short); err != nil {
			return err
		}
		var err error
		if conn, err = net.Dial("unix", short); errors.Is(err, unix.ECONNREFUSED) {
			_ = os.Remove(short) // another command may have been quicker
			return fs.ErrNotExist
		}
		return err
	})
	switch {
	case err == nil:
		return newConn(conn.(*net.UnixConn)), nil
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("%s: %w", path, ErrNobody)
	case errors.Is(err, fs.ErrPermission):
		return nil, fault.Unablef("%s: permission denied; only the user who started a bridge or a lab can control it", path)
	}
	return nil, err
}

// checkSocket keeps a command, with its environment and its terminal, from
// going to another user's process.
func checkSocket(path, short string) error {
	info, err := os.Stat(short)
	switch {
	case err != nil:
		return err
	case info.Mode().Type() != fs.ModeSocket:
		return fault.Inputf("%s is not a socket; choose another path for the control socket", path)
	case !owned(info):
		return fs.ErrPermission
	}
	return nil
}

func owned(info fs.FileInfo) bool { return int(info.Sys().(*syscall.Stat_t).Uid) == os.Geteuid() }

// inDirectory gives use a path to the same file that fits a socket address.
func inDirectory(path string, use func(short string) error) error {
	dir, err := unix.Open(filepath.Dir(path), unix.O_PATH|unix.O_DIRECTORY|unix.O_CLOEXEC, 0)
	if errors.Is(err, unix.ENOTDIR) {
		return fs.ErrNotExist
	} else if err != nil {
		return err
	}
	defer unix.Close(dir)
	return use(fmt.Sprintf("/proc/self/fd/%d/%s", dir, filepath.Base(path)))
}

// Locate returns the socket that the environment names, or else that of this
// user's lab, whose directory it makes if asked to.
//
// The temporary directory is the one place that every login has and that
// outlasts it. Another user can take a name there, so only a directory that is
// this user's alone counts, and the next name is tried until one is.
func Locate(create bool) (string, error) {
	if path := os.Getenv(Variable); path != "" {
		return filepath.Abs(path)
	}
	temp, err := filepath.Abs(os.TempDir())
	if err != nil {
		return "", err
	}
	name := fmt.Sprintf("%s%d", labPrefix, os.Geteuid())
	others, _ := fs.Glob(os.DirFS(temp), name+".*")
	for _, each := range append([]string{name}, others...) {
		if dir := filepath.Join(temp, each); isPrivate(dir) {
			return filepath.Join(dir, socketName), nil
		}
	}
	for i, dir := 1, filepath.Join(temp, name); create; i, dir = i+1, filepath.Join(temp, fmt.Sprint(name, ".", i)) {
		if err := os.Mkdir(dir, 0o700); err == nil || isPrivate(dir) {
			return filepath.Join(dir, socketName), nil
		} else if !errors.Is(err, fs.ErrExist) {
			return "", fault.Unablef("%w; set TMPDIR to a directory that you can write", err)
		}
	}
	return "", ErrNobody
}

const labPrefix, socketName = "testbed-lab-", "control"

func isPrivate(dir string) bool {
	info, err := os.Lstat(dir)
	return err == nil && info.IsDir() && owned(info) && info.Mode().Perm()&0o077 == 0
}

// isLocated reports whether a path is one that Locate makes.
func isLocated(path string) bool {
	made, _ := filepath.Match(labPrefix+"[0-9]*", filepath.Base(filepath.Dir(path)))
	return made && filepath.Base(path) == socketName
}

// tidy removes the directory that Locate made for a socket, if it is empty.
func tidy(path string) {
	if isLocated(path) {
		_ = unix.Rmdir(filepath.Dir(path))
	}
}

// A Claim tells the socket that was at a path from one that has since taken its place.
type Claim struct {
	path string
	file *os.File // held open, so that its inode number is not used again
}

// NewClaim claims the socket that is now at a path.
func NewClaim(path string) Claim {
	file, _ := os.OpenFile(path, unix.O_PATH, 0) // if there is none, the claim is already lost
	return Claim{path, file}
}

func (c Claim) holds() bool {
	ours, _ := c.file.Stat()
	now, _ := os.Stat(c.path)
	return os.SameFile(ours, now)
}

// Lost returns a channel that is closed once no command can find the socket.
func (c Claim) Lost() <-chan struct{} {
	lost := make(chan struct{})
	go func() {
		defer close(lost)
		located := isLocated(c.path) && isPrivate(filepath.Dir(c.path))
		for c.holds() && (!located || isPrivate(filepath.Dir(c.path))) {
			time.Sleep(200 * time.Millisecond)
		}
	}()
	return lost
}

// Remove removes the socket, unless another has taken its place.
func (c Claim) Remove() {
	if c.holds() {
		_ = os.Remove(c.path)
		tidy(c.path)
	}
}
