package lab

import (
	"cmp"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/sys/unix"

	"testbed/cmd/testbed/internal/bridge"
	"testbed/cmd/testbed/internal/control"
	"testbed/cmd/testbed/internal/lab/gateway"
	"testbed/internal/config/document"
	"testbed/internal/fault"
	"testbed/internal/textfile"
	"testbed/topology"
)

// A shellSetup is what a shell's daemon is told when it starts.
type shellSetup struct {
	ShellOptions
	Text string // of the file
	Dir  string
}

func (o *shellSetup) network() (*bridge.Network, error) {
	if o.File == "" {
		return bridge.Open(bridge.Bare{Seed: o.Seed}, o.Dir, o.Settings)
	}
	return bridge.Open(firstPair{source{o.File, o.Text}}, o.Dir, o.Settings)
}

// firstPair leaves out the hosts of all entries but the first.
type firstPair struct{ bridge.Source }

func (f firstPair) Read(settings []document.Setting) (*bridge.Network, error) {
	n, err := f.Source.Read(settings)
	if err == nil {
		n.Network.Pairs = n.Network.Pairs[:1]
		n.Network.Pairs[0].Direction = topology.Forward // the shell is always on the right
	}
	return n, err
}

// Shell runs a command behind a link. The reply has its exit status, and a line
// about the link's use.
func Shell(ctx context.Context, options ShellOptions, log io.Writer) (reply *control.Reply, err error) {
	o := shellSetup{ShellOptions: options}
	o.Dir, _ = os.Getwd() // without one, only a relative path fails
	if o.File != "" {
		if o.Text, err = textfile.Read(o.File, document.MaxFileSize); err != nil {
			return nil, err
		}
	}
	if _, err := o.network(); err != nil {
		return nil, err
	}
	if o.File != "" && !filepath.IsAbs(o.File) {
		o.File = filepath.Join(o.Dir, o.File) // its traces are beside it
	}
	if err := checkAddressSpace(); err != nil {
		return nil, err
	}
	line, err := startShellDaemon()
	if err != nil {
		return nil, err
	}
	defer line.close()
	stop := context.AfterFunc(ctx, line.hangUp)
	ready, files, err := line.start(&o)
	for _, f := range files {
		defer f.Close()
	}
	switch {
	case !stop():
		return nil, ctx.Err()
	case err != nil:
		return nil, fault.Unablef(`the shell's daemon ended before the link was up (%w); try "testbed doctor"`, err)
	case ready.Status != fault.OK:
		return &ready, nil
	}
	sockets, err := net.FileConn(files[0])
	if err != nil {
		return nil, err
	}
	defer sockets.Close()
	go gateway.Supply(sockets.(*net.UnixConn))
	conn, err := control.Dial(fmt.Sprintf("/proc/self/fd/%d/%s", files[1].Fd(), filepath.Base(shellSocket)))
	if err != nil {
		return nil, err
	}
	if len(o.Command) == 0 {
		fmt.Fprint(log, ready.Out)
	}
	fmt.Fprint(log, ready.Warning)
	far, _ := topology.Addresses(0)
	command, env := withPrompt(orShell(o.Command), shellEnviron(far.String()))
	if reply, err = execute(conn, shellHost, command, env); err != nil {
		return nil, err
	}
	reply.Warning += line.finish(reply.Status < 128)
	return reply, nil
}

// shellEnviron names the host, and keeps a proxy from being asked for it.
func shellEnviron(host string) []string {
	env := setenv(os.Environ(), HostVariable, host)
	if slices.ContainsFunc(env, func(kv string) bool { return strings.Contains(strings.ToLower(kv), "_proxy=") }) {
		for _, name := range []string{"no_proxy", "NO_PROXY"} {
			if old := cmp.Or(os.Getenv(name), os.Getenv("no_proxy"), os.Getenv("NO_PROXY")); old != "*" {
				env = setenv(env, name, strings.TrimPrefix(old+","+host+","+gatewayHost, ","))
			}
		}
	}
	return env
}

func setenv(env []string, name, value string) []string {
	return append(slices.DeleteFunc(env, func(kv string) bool { return strings.HasPrefix(kv, name+"=") }), name+"="+value)
}

// A lifeline joins a shell to its daemon, which ends when it is cut.
type lifeline struct {
	conn *net.UnixConn
	out  *gob.Encoder
	in   *gob.Decoder
	wait func() error
}

// startShellDaemon lets the daemon inherit what the caller left open, and so
// the command too, as <(...) needs.
func startShellDaemon() (*lifeline, error) {
	conn, theirs, err := socketPair()
	if err != nil {
		return nil, err
	}
	defer theirs.Close()
	cmd := daemonCommand(shellRole)
	cmd.Stdin = theirs
	if err := cmd.Start(); err != nil {
		return nil, errors.Join(fault.Unablef(`making the shell's namespaces: %w; "testbed doctor" says how to allow them`, err), conn.Close())
	}
	return &lifeline{conn, gob.NewEncoder(conn), gob.NewDecoder(conn), cmd.Wait}, nil
}

func socketPair() (ours *net.UnixConn, theirs *os.File, err error) {
	fds, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_STREAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return nil, nil, err
	}
	file, theirs := os.NewFile(uintptr(fds[0]), "socket"), os.NewFile(uintptr(fds[1]), "socket")
	defer file.Close()
	conn, err := net.FileConn(file)
	if err != nil {
		return nil, nil, errors.Join(err, theirs.Close())
	}
	return conn.(*net.UnixConn), theirs, nil
}

// start returns, if all is well, the gateway's line for sockets and the directory of the control socket.
func (l *lifeline) start(o *shellSetup) (ready control.Reply, files []*os.File, err error) {
	if err := l.out.Encode(o); err != nil {
		return ready, nil, err
	}
	if files, err = control.ReceiveFiles(l.conn); err != nil {
		return ready, nil, err
	}
	return ready, files, l.in.Decode(&ready)
}

// finish ends the shell's programs and returns what the daemon has to say. With
// drain, what they have sent may first cross the link, unless a signal comes.
func (l *lifeline) finish(drain bool) (report string) {
	ctx, stop := signal.NotifyContext(context.Background(), unix.SIGINT, unix.SIGTERM, unix.SIGHUP)
	defer stop()
	defer context.AfterFunc(ctx, l.hangUp)()
	if l.out.Encode(drain) == nil {
		_ = l.in.Decode(&report) // the command's status matters more
	}
	return report
}

func (l *lifeline) hangUp() { _ = l.conn.CloseWrite() }

func (l *lifeline) close() {
	_ = l.conn.Close()
	_ = l.wait()
}
