package python

import (
	"bufio"
	"bytes"
	"cmp"
	_ "embed"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"testbed/agents/internal/host"
	"testbed/internal/fault"
	"testbed/internal/param"
	"testbed/measure"
)

var (
	//go:embed window.py
	windowSource string
	//go:embed host.py
	hostSource string
)

// A method is a request to host.py, which numbers them alike.
type method uint8

const (
	onAck method = iota
	onRecoveryAck
	onSent
	onLost
	onRound
	onLoss
	onStart
	onStop
	onRecovered
	onUndo
	codepoint
	load
	newFlow
	variables
	members
	forget
)

var methodNames = strings.Fields("on_ack on_recovery_ack on_sent on_lost on_round on_loss on_start on_stop on_recovered on_undo codepoint")

// The kinds of reply.
const (
	done = iota
	printed
	failed
	badParameter
)

const (
	requestHead, replyHead = 9, 5
	longestReply           = 16 << 20
)

// A process is a python3 that runs host.py.
type process struct {
	path    string // of the user's file
	command *exec.Cmd
	to      *os.File
	from    *bufio.Reader
	stderr  tail
	end     func() // waits for it, after a kill
	print   func(measure.Time, string)

	now     measure.Time // of the last call
	waited  time.Duration
	request []byte
	reply   []byte
}

// interpreters maps a python3 on the PATH to the program that it proved to be.
// A wrapper such as pyenv's takes longer to start than a short run does.
var interpreters sync.Map

func startProcess(path string, log func(measure.Time, string)) (*process, error) {
	program, err := exec.LookPath("python3")
	if err != nil {
		return nil, fault.Unablef("%s needs python3, which is not on the PATH; install the package python3", path)
	}
	found := program
	if actual, known := interpreters.Load(found); known {
		program = actual.(string)
	}
	// The sources come by the pipe, as Windows limits the length of a command.
	const boot = "import sys\nif sys.version_info < (3, 8): sys.exit('testbed needs Python 3.8 or later')\n" +
		"for size in sys.argv[1:]: exec(sys.stdin.buffer.read(int(size)))"
	p := &process{path: path, print: log}
	p.command = exec.Command(program, "-B", "-c", boot, strconv.Itoa(len(windowSource)), strconv.Itoa(len(hostSource)))
	p.command.Env = append(os.Environ(), "PYTHONHASHSEED=0")
	p.command.Stderr, p.command.WaitDelay = &p.stderr, time.Second
	requests, to, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer requests.Close()
	from, replies, err := os.Pipe()
	if err != nil {
		return nil, cmp.Or(err, to.Close())
	}
	from.Fd() // makes it block, which wakes sooner than the runtime's poller
	p.command.Stdin, p.command.Stdout, p.to, p.from = requests, replies, to, bufio.NewReader(from)
	err = p.command.Start()
	_ = replies.Close()
	p.end = sync.OnceFunc(func() {
		_ = p.command.Wait() // how it ended is in ProcessState
		_, _ = to.Close(), from.Close()
	})
	if err != nil {
		p.end()
		return nil, fault.Unablef("%s: python3 did not start: %w", path, err)
	}
	_, _ = to.WriteString(windowSource + hostSource) // if this fails, so does the read
	executable, err := p.answer()
	if err != nil {
		p.Close()
		return nil, fault.Unablef("%s: %s cannot run it: %s", path, program, p.stderr.lastLine())
	}
	if len(executable) > 0 {
		interpreters.Store(found, string(executable))
	}
	return p, nil
}

// Close ends the process.
func (p *process) Close() {
	_ = p.command.Process.Kill() // it may have ended already
	p.end()
}

// PID is the id of the process.
func (p *process) PID() int { return p.command.Process.Pid }

// Waited is how long the calls have taken in all.
func (p *process) Waited() time.Duration { return p.waited }

func (p *process) begin(m method, flow uint32) {
	p.request = binary.LittleEndian.AppendUint32(append(p.request[:0], 0, 0, 0, 0, byte(m)), flow)
}

func (p *process) add(values ...float64) {
	for _, v := range values {
		p.request = binary.LittleEndian.AppendUint64(p.request, math.Float64bits(v))
	}
}

func valueAt(reply []byte, i int) float64 {
	return math.Float64frombits(binary.LittleEndian.Uint64(reply[8*i:]))
}

// exchange sends the request, and returns a reply that lasts until the next one.
func (p *process) exchange() ([]byte, error) {
	binary.LittleEndian.PutUint32(p.request, uint32(len(p.request)-requestHead))
	defer func(from time.Time) { p.waited += time.Since(from) }(time.Now())
	_, _ = p.to.Write(p.request) // if this fails, so does the read
	return p.answer()
}

func (p *process) answer() ([]byte, error) {
	for {
		head, err := p.from.Peek(replyHead)
		if err != nil || binary.LittleEndian.Uint32(head) > longestReply {
			return nil, p.died()
		}
		kind, length := head[4], replyHead+int(binary.LittleEndian.Uint32(head))
		p.reply = slices.Grow(p.reply[:0], length)[:length]
		if _, err := io.ReadFull(p.from, p.reply); err != nil {
			return nil, p.died()
		}
		body := p.reply[replyHead:]
		switch kind {
		case done:
			return body, nil
		case printed:
			p.print(p.now, string(body))
		default:
			return nil, mistake(kind, string(body))
		}
	}
}

// mistake reads a file, a line and a cause. For a parameter they are its name,
// whether it exists, and the cause or else the names that do.
func mistake(kind byte, text string) error {
	place, text, _ := strings.Cut(text, "\x00")
	number, cause, _ := strings.Cut(text, "\x00")
	line, _ := strconv.Atoi(number)
	switch {
	case kind == failed:
		return fault.Mark(fault.BadInput, &host.Fault{File: place, Line: line, Cause: cause})
	case line == 0:
		cause = "no such parameter; " + fault.Suggest(place, strings.Fields(cause))
	}
	return fault.Mark(fault.BadInput, &param.Error{Name: place, Err: fmt.Errorf("%s", cause)})
}

// frame is a line of the stack that Python's faulthandler writes.
var frame = regexp.MustCompile(`File "([^<"][^"]*)", line (\d+)`)

// died explains a process that ended with no message.
func (p *process) died() error {
	p.Close()
	f := &host.Fault{File: p.path, Cause: fmt.Sprintf("python3 ended (%v)", p.command.ProcessState)}
	if found := frame.FindSubmatch(p.stderr.text); found != nil {
		f.File = string(found[1])
		f.Line, _ = strconv.Atoi(string(found[2]))
	} else if last := p.stderr.lastLine(); last != "" {
		f.Cause += ": " + last
	}
	if strings.Contains(f.Cause, "profiling timer") {
		f.Cause = fmt.Sprintf("one operation has run for %v; look for a huge number or list", patience/2)
	}
	return fault.Mark(fault.BadInput, f)
}

// A tail keeps the end of what is written to it.
type tail struct{ text []byte }

func (t *tail) Write(b []byte) (int, error) {
	const most = 8 << 10
	t.text = append(t.text, b...)
	t.text = t.text[max(0, len(t.text)-most):]
	return len(b), nil
}

func (t *tail) lastLine() string {
	text := bytes.TrimSpace(t.text)
	return string(text[bytes.LastIndexByte(text, '\n')+1:])
}
