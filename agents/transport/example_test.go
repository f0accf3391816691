package transport_test

import (
	"context"
	"net"
	"time"

	"testbed/agents/transport"
)

// An experiment can then have "transport: steady".
func ExampleRegister() {
	transport.Register(transport.Info{Name: "steady", Summary: "1000 bytes each millisecond"}, transport.Funcs{
		Send: func(_ context.Context, conn net.PacketConn, peer net.Addr, _ *transport.Flow) error {
			for ; ; time.Sleep(time.Millisecond) {
				if _, err := conn.WriteTo(make([]byte, 1000), peer); err != nil {
					return err
				}
			}
		},
		Receive: func(_ context.Context, conn net.PacketConn, flow *transport.Flow) error {
			for buffer := make([]byte, 1500); ; {
				n, _, err := conn.ReadFrom(buffer)
				if err != nil {
					return err
				}
				flow.Delivered(n)
			}
		},
	})
}
