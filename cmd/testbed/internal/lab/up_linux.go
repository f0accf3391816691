package lab

import (
	"bytes"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"golang.org/x/sys/unix"

	"testbed/cmd/testbed/internal/bridge"
	"testbed/cmd/testbed/internal/control"
	"testbed/experiments"
	"testbed/internal/config/document"
	"testbed/internal/fault"
	"testbed/internal/textfile"
	"testbed/topology/netns"
)

// A setup is what the daemon is told when it starts.
type setup struct {
	Name, Text string // of the experiment
	Settings   []string
	Dir        string
	Socket     string
}

func (o *setup) network() (*bridge.Network, error) {
	settings, err := document.ParseSettings[document.Setting]("--set", o.Settings)
	if err != nil {
		return nil, err
	}
	return bridge.Open(source{o.Name, o.Text}, o.Dir, settings)
}

// Up starts a lab from an experiment file, or with none from the default
// experiment, and returns once it carries packets.
func Up(ctx context.Context, file string, settings []string) (reply *control.Reply, err error) {
	text, err := experiments.Template("default")
	if err != nil {
		return nil, err
	}
	o := setup{Name: "default.yaml", Text: string(text), Settings: settings}
	o.Dir, _ = os.Getwd() // without one, only a relative path fails
	if file != "" {
		o.Name = file
		if o.Text, err = textfile.Read(file, document.MaxFileSize); err != nil {
			return nil, err
		}
	}
	if _, err := o.network(); err != nil {
		return nil, err
	}
	if !filepath.IsAbs(o.Name) && file != "" {
		o.Name = filepath.Join(o.Dir, o.Name) // its traces are beside it
	}
	if err := checkAddressSpace(); err != nil {
		return nil, err
	}
	if o.Socket, err = control.Locate(true); err != nil {
		return nil, err
	}
	socket, err := control.Listen(o.Socket)
	if errors.Is(err, control.ErrTaken) {
		return nil, fault.Inputf(`%w; see it with "testbed lab status", or remove it with "testbed lab down"`, err)
	} else if err != nil {
		return nil, err
	}
	defer socket.Close()
	claim := control.NewClaim(o.Socket)
	if reply, err = startDaemon(ctx, &o, socket); err != nil || reply.Status != fault.OK {
		claim.Remove()
	}
	return reply, err
}

// checkAddressSpace refuses a limit that the daemon would outgrow after it has started.
// Go's runtime reserves 1.3 GB, and with the C library each thread may reserve 72 MB more.
func checkAddressSpace() error {
	const leastKB = 3_000_000
	var limit unix.Rlimit
	if unix.Getrlimit(unix.RLIMIT_AS, &limit) == nil && limit.Cur/1024 < leastKB {
		return fault.Unablef(`"ulimit -v" is %d, which leaves the link too little address space for its packets; raise it to %d or more`, limit.Cur/1024, leastKB)
	}
	return nil
}

func startDaemon(ctx context.Context, o *setup, socket *os.File) (*control.Reply, error) {
	var input bytes.Buffer
	if err := gob.NewEncoder(&input).Encode(o); err != nil {
		return nil, err
	}
	cmd := daemonCommand(daemonRole)
	cmd.Stdin, cmd.ExtraFiles = &input, []*os.File{socket}
	output, err := cmd.StdoutPipe()
	if err != nil {
		return nil, err
	}
	// The daemon outlives this command, so it must not hold what the caller left open.
	_ = unix.CloseRange(3, math.MaxUint32, unix.CLOSE_RANGE_CLOEXEC)
	if err := cmd.Start(); err != nil {
		return nil, fault.Unablef(`making the lab's namespaces: %w; "testbed doctor" says how to allow them`, err)
	}
	stop := context.AfterFunc(ctx, func() { _ = cmd.Process.Kill() })
	var reply control.Reply
	err = gob.NewDecoder(output).Decode(&reply)
	if stop() && err == nil && reply.Status == fault.OK {
		return &reply, nil
	}
	ended := cmd.Wait()
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case err != nil:
		return nil, fault.Unablef(`the lab's daemon ended before the lab was up (%w); try "testbed doctor"`, ended)
	}
	return &reply, nil
}

// daemonCommand keeps the user's own ID inside the user namespace, and gives
// capabilities instead. A program that finds itself root, as tcpdump does, would
// try to become a user that the namespace does not have.
func daemonCommand(role string) *exec.Cmd {
	cmd := netns.Command(role)
	cmd.Dir = "/"
	attr := cmd.SysProcAttr
	attr.Setsid, attr.Pdeathsig = true, 0
	if attr.Cloneflags&unix.CLONE_NEWUSER != 0 {
		attr.UidMappings[0].ContainerID, attr.GidMappings[0].ContainerID = os.Geteuid(), os.Getegid()
		attr.AmbientCaps = []uintptr{unix.CAP_SYS_ADMIN, unix.CAP_NET_ADMIN, unix.CAP_NET_RAW, unix.CAP_NET_BIND_SERVICE}
	}
	return cmd
}

// Down removes the lab, and returns once every program in it has ended. That
// there is none is no error. A daemon that does not answer is killed.
func Down(ctx context.Context, log io.Writer) error {
	const patience = 8 * time.Second // more than endAll takes
	conn, err := control.Connect()
	if errors.Is(err, control.ErrNobody) {
		fmt.Fprintln(log, "no lab is up")
		return nil
	} else if err != nil {
		return err
	}
	pid := conn.Peer()
	daemon, _ := os.FindProcess(pid) // on Linux, a handle that no other process can take over
	name, _ := os.ReadFile(fmt.Sprintf("/proc/%d/comm", pid))
	if string(name) == "testbed-"+daemonRole+"\n" {
		_ = daemon.Signal(unix.SIGCONT)
		defer time.AfterFunc(patience, func() { _ = daemon.Kill() }).Stop()
	}
	reply, err := conn.Call(ctx, &control.Request{Command: control.Down})
	if err == nil {
		return reply.Print(log, log)
	}
	if again, gone := control.Connect(); gone == nil {
		_ = again.Close()
	} else if errors.Is(gone, control.ErrNobody) {
		return nil
	}
	return err
}
