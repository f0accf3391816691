// Package lab keeps an experiment's network running, for a user's own programs.
//
// One process, the daemon, holds the namespaces and runs the link. It is the
// first of its PID namespace and starts every program itself, so that when it
// ends, however it ends, the kernel removes all but the control socket.
//
// A shell is a lab of one pair that lasts for one command. The command runs in
// the sink host, and the sender host is a gateway. That gets its sockets from the
// process that the user started, since only that is in this machine's network.
package lab

import "testbed/internal/config/document"

// HostVariable holds, in a shell, the address that stands for this machine's loopback.
const HostVariable = "TESTBED_HOST"

// ShellOptions describe a shell.
type ShellOptions struct {
	File     string // an experiment; with none, the link is as a bridge's
	Settings []document.Setting
	Seed     uint64 // of a link without a file
	Outside  bool
	Command  []string // with none, the user's shell
}
