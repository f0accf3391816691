//go:build !linux

package doctor

import "errors"

// The examination ends before any of these matters, when the live engine is found missing.

func standing() string           { return "" }
func kernelAlgorithms() []string { return nil }
func appArmorProfile() string    { return "" }
func probeBPF() error            { return errors.ErrUnsupported }
