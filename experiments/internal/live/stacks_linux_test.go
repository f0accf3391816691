package live

import (
	"fmt"
	"strings"
	"testing"
	"testing/fstest"

	"golang.org/x/sys/unix"

	"testbed/experiments/internal/engine"
	"testbed/internal/fault"
)

func TestAutoComparesLikeWithLike(t *testing.T) {
	algorithms := []string{"cubic", "highspeed", "reno", "westwood"}
	machine := &capabilities{Accepted: algorithms, Loaded: algorithms}
	for _, c := range []struct {
		flows  string
		status fault.Status
		want   string // in the stacks and notes, or in the error
	}{
		{"{cc: cubic}, {cc: reno, tcp: {recovery: newreno}}, {cc: hstcp}", fault.OK, "kernel kernel kernel [flows.reno recovers from loss in Linux's own way"},
		{"{cc: cubic, tcp: {recovery: sack}}", fault.OK, "kernel [flows.cubic recovers from loss in Linux's own way, which is not sim's tcp.recovery: sack"},
		{"{cc: cubic, stack: user, tcp: {recovery: sack}}", fault.OK, "user []"},
		{"{cc: cubic}, {cc: hstcp}", fault.OK, "kernel kernel []"},
		{"{cc: cubic}, {cc: ltcp}", fault.OK, `user user [stack: auto is the user stack here, since this kernel has no algorithm "ltcp"`},
		{"{cc: cubic}, {cc: reno, tcp: {recovery: reno}}", fault.OK, "user user [stack: auto is the user stack here, since the kernel's TCP cannot"},
		{"{cc: cubic}, {cc: reno, stack: user}", fault.OK, "user user [stack: auto is the user stack here, since flows.reno asks"},
		{"{cc: cubic, stack: kernel}, {cc: reno, stack: user}", fault.OK, "kernel user []"},
		{"{cc: westwood}, {cc: ltcp}", fault.OK, "kernel user [flows.westwood runs on the kernel's stack"},
		{"{cc: vegas, stack: kernel}", fault.Unable, "it has cubic, highspeed, reno, westwood"},
		{"{cc: cubic}, {cc: bbr}", fault.OK, `no algorithm "bbr" (flows.bbr); for Linux's own, have root run modprobe tcp_bbr]`},
		{"{cc: ltcp}", fault.OK, `(flows.ltcp)]`},
		{"{cc: bbr, stack: kernel}", fault.Unable, "modprobe tcp_bbr;"},
		{"{cc: yeah}", fault.Unable, "it has cubic, highspeed, reno, westwood"},
		{"{cc: reno, stack: kernel, tcp: {byte_counting: false}}", fault.BadInput, "write stack: user"},
	} {
		entries := engine.TCPEntries(parse(t, "flows: ["+c.flows+"]"))
		notes, err := chooseStacks(entries, machine)
		got := ""
		for _, e := range entries {
			got += string(e.TCP.Stack) + " "
		}
		if got += fmt.Sprint(notes, err); fault.StatusOf(err) != c.status || !strings.Contains(got, c.want) {
			t.Errorf("%s: %s\nwant status %d and %s", c.flows, got, c.status, c.want)
		}
	}
}

func TestEachObstacleHasItsCure(t *testing.T) {
	for _, c := range []struct {
		cause            error
		file, text, want string
	}{
		{unix.EACCES, "proc/sys/kernel/apparmor_restrict_unprivileged_userns", "1\n", "apparmor_restrict_unprivileged_userns=0"},
		{unix.EPERM, "proc/sys/kernel/apparmor_restrict_unprivileged_userns", "0\n", "chroot"},
		{unix.EPERM, "proc/sys/kernel/unprivileged_userns_clone", "0\n", "unprivileged_userns_clone=1"},
		{unix.EPERM, ".dockerenv", "", "--privileged"},
		{unix.ENOSPC, ".dockerenv", "", "max_user_namespaces"},
		{unix.EINVAL, "proc/sys/kernel/osrelease", "4.4.0-19041-Microsoft\n", "WSL2"},
		{unix.EOPNOTSUPP, "proc/sys/kernel/osrelease", "5.15.167.4-microsoft-standard-WSL2\n", "wsl --update"},
		{fmt.Errorf("failed to make veth pair: %s", unix.EOPNOTSUPP.Error()), "etc/hostname", "", "modprobe"},
	} {
		if got := adviceFor(c.cause, fstest.MapFS{c.file: {Data: []byte(c.text)}}); !strings.Contains(got, c.want) {
			t.Errorf("%v, with %s: %q, want %q in it", c.cause, c.file, got, c.want)
		}
	}
}
