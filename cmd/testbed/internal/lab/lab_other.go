//go:build !linux

package lab

import (
	"context"
	"io"

	"testbed/cmd/testbed/internal/control"
	"testbed/internal/fault"
)

var errNotLinux = fault.Unablef(`a lab needs Linux; use a Linux machine or virtual machine, or "testbed run --engine sim"`)

// Up fails: a lab needs Linux.
func Up(context.Context, string, []string) (*control.Reply, error) { return nil, errNotLinux }

// Exec fails: a lab needs Linux.
func Exec(string, []string) (*control.Reply, error) { return nil, errNotLinux }

// Shell fails: it needs Linux.
func Shell(context.Context, ShellOptions, io.Writer) (*control.Reply, error) {
	return nil, fault.Unablef("testbed shell needs Linux; use a Linux machine or virtual machine")
}

// Down fails: a lab needs Linux.
func Down(context.Context, io.Writer) error { return errNotLinux }
