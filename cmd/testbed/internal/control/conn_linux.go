package control

import (
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"net"
	"os"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"testbed/internal/fault"
)

// MostFiles can go with a request (SCM_MAX_FD in unix(7)).
const MostFiles = 253

// A Conn carries one request, then any signals for the program that it started,
// and one reply. The request follows a byte that bears its files.
type Conn struct {
	socket *net.UnixConn
	out    *gob.Encoder
	in     *gob.Decoder
}

func newConn(socket *net.UnixConn) *Conn {
	return &Conn{socket, gob.NewEncoder(socket), gob.NewDecoder(socket)}
}

// Close closes the connection.
func (c *Conn) Close() error { return c.socket.Close() }

// Connect reaches the bridge or the lab that [Locate] finds. If there is none,
// it removes what a dead one has left.
func Connect() (*Conn, error) {
	path, err := Locate(false)
	if err != nil {
		return nil, err
	}
	conn, err := Dial(path)
	if errors.Is(err, ErrNobody) {
		tidy(path)
		if os.Getenv(Variable) == "" {
			return nil, ErrNobody
		}
	}
	return conn, err
}

// Peer returns the process that serves the socket, or zero if it is in another PID namespace.
func (c *Conn) Peer() (pid int) {
	if raw, err := c.socket.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) {
			if peer, err := unix.GetsockoptUcred(int(fd), unix.SOL_SOCKET, unix.SO_PEERCRED); err == nil {
				pid = int(peer.Pid)
			}
		})
	}
	return pid
}

// Call gives a command to the bridge or the lab that [Locate] finds.
func Call(ctx context.Context, r *Request) (*Reply, error) {
	conn, err := Connect()
	if err != nil {
		return nil, err
	}
	return conn.Call(ctx, r)
}

// Call sends the request, returns the reply, and closes the connection.
func (c *Conn) Call(ctx context.Context, r *Request) (*Reply, error) {
	defer c.Close()
	defer context.AfterFunc(ctx, func() { _ = c.Close() })()
	if err := c.Send(r); err != nil {
		return nil, errors.Join(ctx.Err(), err)
	}
	reply, err := c.Await()
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	return reply, err
}

// Send sends the request.
func (c *Conn) Send(r *Request) error {
	if err := SendFiles(c.socket, r.files); err != nil {
		return fmt.Errorf("sending the command: %w", err)
	}
	return c.out.Encode(r)
}

// SendFiles sends one byte, which bears open files.
func SendFiles(socket *net.UnixConn, files []*os.File) error {
	var fds []int
	for _, f := range files {
		raw, err := f.SyscallConn() // Fd would make the file blocking, for all who share it
		if err == nil {
			err = raw.Control(func(fd uintptr) { fds = append(fds, int(fd)) })
		}
		if err != nil {
			return err
		}
	}
	var rights []byte
	if len(fds) > 0 {
		rights = unix.UnixRights(fds...)
	}
	_, _, err := socket.WriteMsgUnix([]byte{0}, rights, nil)
	return err
}

// Signal passes a signal to the program that the request started.
func (c *Conn) Signal(s syscall.Signal) error { return c.out.Encode(s) }

// Await returns the reply.
func (c *Conn) Await() (*Reply, error) {
	var reply Reply
	if err := c.in.Decode(&reply); err != nil {
		return nil, fault.Unablef("the bridge or lab ended before the command did")
	}
	return &reply, nil
}

// NextSignal returns what the other end gives to Signal, until it hangs up.
func (c *Conn) NextSignal() (s syscall.Signal, ok bool) {
	err := c.in.Decode(&s)
	return s, err == nil
}

// Answer sends the reply. If the other end has gone, nobody is left to tell.
func (c *Conn) Answer(reply Reply) { _ = c.out.Encode(reply) }

// Serve hands each request to a goroutine of its own, which must Answer it and
// close its files, until the context ends. It closes the socket.
func Serve(ctx context.Context, socket *os.File, handle func(*Request, *Conn)) error {
	listener, err := net.FileListener(socket)
	if err = errors.Join(err, socket.Close()); err != nil {
		return err
	}
	context.AfterFunc(ctx, func() { _ = listener.Close() })
	go func() {
		for ctx.Err() == nil {
			accepted, err := listener.Accept()
			if err != nil {
				time.Sleep(10 * time.Millisecond) // out of descriptors, until a command ends
				continue
			}
			go func() {
				conn := newConn(accepted.(*net.UnixConn))
				defer conn.Close()
				if r, err := conn.receive(); err == nil {
					handle(r, conn)
				}
			}()
		}
	}()
	return nil
}

// ReceiveFiles is the other end of SendFiles.
func ReceiveFiles(socket *net.UnixConn) (files []*os.File, err error) {
	rights := make([]byte, unix.CmsgSpace(4*MostFiles))
	_, n, _, _, err := socket.ReadMsgUnix(make([]byte, 1), rights)
	if err != nil {
		return nil, err
	}
	messages, _ := unix.ParseSocketControlMessage(rights[:n])
	for _, m := range messages {
		fds, _ := unix.ParseUnixRights(&m)
		for _, fd := range fds {
			files = append(files, os.NewFile(uintptr(fd), "passed"))
		}
	}
	return files, nil
}

func (c *Conn) receive() (*Request, error) {
	files, err := ReceiveFiles(c.socket)
	if err != nil {
		return nil, err
	}
	r := &Request{files: files}
	if err := c.in.Decode(r); err != nil {
		r.CloseFiles()
		return nil, err
	}
	return r, nil
}

// CloseFiles closes the files that came with the request.
func (r *Request) CloseFiles() {
	for _, f := range r.files {
		_ = f.Close()
	}
	r.files = nil
}
