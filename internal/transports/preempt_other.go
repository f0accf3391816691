//go:build !linux

package transports

func startUnpreempted(start func() error) (bool, error) { return false, start() }
