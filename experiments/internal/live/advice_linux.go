package live

import (
	"errors"
	"io/fs"
	"os"
	"slices"
	"strings"

	"golang.org/x/sys/unix"

	"testbed/internal/fault"
)

// noNamespaces explains a failure to build a network.
func noNamespaces(cause error) error {
	return fault.Unablef("cannot build a network here: %w; %s", cause, adviceFor(cause, os.DirFS("/")))
}

// adviceFor names the fix for a failure to build a network, on the machine whose
// root directory is given.
func adviceFor(cause error, root fs.FS) string {
	read := func(name string) string {
		text, _ := fs.ReadFile(root, name)
		return strings.TrimSpace(string(text))
	}
	exists := func(name string) bool {
		_, err := fs.Stat(root, name)
		return err == nil
	}
	is := func(numbers ...unix.Errno) bool {
		return slices.ContainsFunc(numbers, func(n unix.Errno) bool { return errors.Is(cause, n) || strings.Contains(cause.Error(), n.Error()) })
	}
	release := read("proc/sys/kernel/osrelease")
	switch {
	case is(unix.EMFILE, unix.ENFILE):
		return "raise the limit on open files (ulimit -n), or use fewer flow entries"
	case is(unix.ENOMEM, unix.ENOBUFS):
		return "free some memory, or use fewer flow entries"
	case strings.HasSuffix(release, "-Microsoft"):
		return "WSL1 has no namespaces: move to WSL2 with wsl --set-version DISTRIBUTION 2"
	case is(unix.EOPNOTSUPP, unix.EAFNOSUPPORT) && strings.Contains(release, "microsoft"):
		return "this WSL2 kernel lacks veth or packet sockets: run wsl --update in Windows"
	case is(unix.EOPNOTSUPP, unix.EAFNOSUPPORT):
		return "the kernel lacks veth or packet sockets: run sudo modprobe -a veth af_packet"
	case is(unix.ENOSPC):
		return "the limit on namespaces is zero, or has been reached: raise user.max_user_namespaces and user.max_net_namespaces with sysctl"
	case exists(".dockerenv") || exists("run/.containerenv") || exists("run/systemd/container") || exists("var/run/secrets/kubernetes.io"):
		return "this container may not make namespaces: start it with --privileged, or with " +
			"--security-opt seccomp=unconfined --security-opt apparmor=unconfined --security-opt systempaths=unconfined"
	case read("proc/sys/kernel/apparmor_restrict_unprivileged_userns") == "1":
		return "Ubuntu's AppArmor restricts user namespaces: run testbed with sudo, or lift the restriction with " +
			"sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0, or give testbed a profile (testbed doctor prints one)"
	case read("proc/sys/kernel/unprivileged_userns_clone") == "0":
		return "user namespaces are switched off: run testbed with sudo, or run sudo sysctl kernel.unprivileged_userns_clone=1"
	}
	return "run testbed with sudo, or outside any chroot or sandbox that forbids namespaces"
}
