//go:build !linux

package vm

import (
	"context"
	"runtime"

	"testbed/experiments/internal/engine"
	"testbed/internal/fault"
	"testbed/results"
)

type snapshot struct{}

var errHost = fault.Unablef("--kernel needs Linux on x86-64, since testbed is the guest's init, and this is %s/%s; run testbed in WSL2 or another Linux", runtime.GOOS, runtime.GOARCH)

// Open refuses.
func Open(context.Context, Options) (*Engine, error) { return nil, errHost }

// Prepare refuses.
func (*Engine) Prepare(context.Context, []*engine.Scenario) ([]string, error) { return nil, errHost }

// Run refuses.
func (*Engine) Run(context.Context, *engine.Scenario, engine.Options) (*results.Record, error) {
	return nil, errHost
}

// Close has nothing to release.
func (*Engine) Close() error { return nil }

// FindQEMU refuses.
func FindQEMU() (string, error) { return "", errHost }
