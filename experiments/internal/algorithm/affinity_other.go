//go:build !linux

package algorithm

// ShareCPU leaves the choice of CPUs to the system.
func (in *Instances) ShareCPU() (release func()) { return func() {} }
