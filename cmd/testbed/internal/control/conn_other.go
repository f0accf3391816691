//go:build !linux

package control

import (
	"context"

	"testbed/internal/fault"
)

// Call fails: there is nothing to call on this system.
func Call(context.Context, *Request) (*Reply, error) {
	return nil, fault.Unablef(`bridges and labs need Linux; use a Linux machine or virtual machine, or "testbed run --engine sim"`)
}
