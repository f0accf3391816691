//go:build !linux

package bridge

import (
	"context"
	"io"

	"testbed/internal/fault"
)

// Run fails: a bridge needs Linux.
func Run(context.Context, Options, io.Writer) error {
	return fault.Unablef("a bridge needs Linux; here it can only read rules, with --check")
}
