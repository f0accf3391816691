// Package gateway joins an emulated link to this machine's sockets, without
// privilege. The kernel of the link's far host ends each TCP connection and UDP
// flow, so that what crosses the link is Linux's own TCP. The gateway sees each
// frame first, opens the sockets that a new flow needs there and on this machine,
// and copies between them.
package gateway
