// Package control carries commands to a running bridge or lab, over a Unix
// socket that only its owner can use.
package control

import (
	"errors"
	"fmt"
	"io"
	"os"

	"testbed/internal/fault"
)

// Variable names the socket in the environment.
const Variable = "TESTBED_CONTROL"

// ErrTaken says that something listens on a socket already.
var ErrTaken = errors.New("a bridge or a lab is running already")

// ErrNobody says that nothing listens on a socket.
var ErrNobody = errors.New("no bridge or lab is running")

// Command is what a request asks for.
type Command string

// The commands. A bridge refuses those that only a lab has.
const (
	IPFW    Command = "ipfw"
	NISTNet Command = "cnistnet"
	TC      Command = "tc"
	Set     Command = "set"
	Status  Command = "status"
	Exec    Command = "exec"
	Down    Command = "down"
)

// Request is a command and all that it needs from the process that gave it.
type Request struct {
	Command Command
	Args    []string
	JSON    bool
	File    *File
	Dir     string // the working directory
	Program *Program

	files []*os.File // go beside the request, not in it
}

// File is a user's file, which the process that gave the command has read.
type File struct{ Name, Text string }

// Program is what Exec runs Args with.
type Program struct {
	Host  string
	Env   []string
	Umask int
	// Inherit is the caller's niceness, limits and CPUs, in the lab's own encoding.
	Inherit string
	// Descriptors has the numbers of the files that follow the standard three.
	Descriptors []int
	// Terminal says that standard input is to be its controlling terminal.
	Terminal bool
}

// Attach sends open files with the request.
func (r *Request) Attach(files ...*os.File) { r.files = files }

// Files returns the files that came with the request.
func (r *Request) Files() []*os.File { return r.files }

// Reply is how a command ended.
type Reply struct {
	Out     string // for standard output
	Warning string // for standard error
	Error   string
	Status  fault.Status
}

// Failure is the reply for an error, or the empty one for nil.
func Failure(err error) Reply {
	if err == nil {
		return Reply{}
	}
	return Reply{Error: err.Error(), Status: fault.StatusOf(err)}
}

// Print writes the reply's texts, and returns its error.
func (r *Reply) Print(stdout, stderr io.Writer) error {
	fmt.Fprint(stdout, r.Out)
	fmt.Fprint(stderr, r.Warning)
	if r.Status == fault.OK {
		return nil
	}
	return fault.Mark(r.Status, errors.New(r.Error))
}
