package cli

import (
	"errors"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"testbed/cmd/testbed/internal/bridge/ipfw"
	"testbed/cmd/testbed/internal/bridge/script"
	"testbed/cmd/testbed/internal/control"
	"testbed/internal/fault"
	"testbed/internal/textfile"
)

const whichBox = "\n\nIt changes your lab. If $" + control.Variable + " is set, it changes the bridge or lab\nthat has that control socket."

func newIPFWCommand() *cobra.Command {
	return rulesCommand(control.IPFW, &cobra.Command{
		Use:     "ipfw ARGS...",
		Aliases: []string{"dnctl"},
		Short:   "Apply a DummyNet command (ipfw or dnctl)",
		Long: `Ipfw takes the commands of FreeBSD's ipfw and dnctl:

  pipe N config [bw RATE] [delay MS] [burst SIZE] [profile FILE] [COMMON]
  sched N config type fifo|wf2q+|rr|qfq|fq_codel|fq_pie
  queue N config pipe M|sched M [weight W] [COMMON]
  add [N] [prob P] pipe N|queue N|skipto N|allow|deny|count
      PROTO from ADDR [PORTS] to ADDR [PORTS] [in|out]
  list | show | zero | delete N | flush
  pipe|sched|queue show | delete N | flush
  table NAME add|delete ADDR | flush | list
  enable|disable one_pass
  dummynet in|out ... pipe N   (a rule of macOS's pf)
  /PATH/OF/FILE

COMMON is [queue SLOTS|SIZE] [plr P] [mask ...]
          [red|gred W/MIN/MAX/P | codel | fq_codel | pie].` + whichBox,
		Example: `  testbed ipfw pipe 1 config bw 10Mbit/s delay 20 plr 0.01
  testbed ipfw add pipe 1 tcp from any to any 5201`,
	})
}

func newPFCtlCommand() *cobra.Command {
	return rulesCommand(control.IPFW, &cobra.Command{
		Use:   "pfctl ARGS...",
		Short: "Apply macOS's dummynet rules",
		Long: `Pfctl loads the dummynet rules of macOS's pf, for the pipes of "testbed dnctl":

  [-a ANCHOR] -f FILE|-     replace the rules with those in a file, or in stdin
  [-a ANCHOR] -F all        remove them
  [-a ANCHOR] -s dummynet   list them
  -d, -f /etc/pf.conf       remove those of the anchors too

Rules are on from the start, without -e or -E.` + whichBox,
		Example: `  testbed dnctl pipe 1 config bw 1Mbit/s delay 50
  echo "dummynet out proto tcp from any to any pipe 1" | testbed pfctl -f -`,
	})
}

func newNISTNetCommand() *cobra.Command {
	return rulesCommand(control.NISTNet, &cobra.Command{
		Use:   "cnistnet ARGS...",
		Short: "Apply a NIST Net command",
		Long: `Cnistnet takes the commands of NIST Net. An entry covers one direction.

  -a SRC DST [--delay MS [SIGMA[/CORR]]] [--drop PERCENT[/CORR]]
             [--dup PERCENT[/CORR]] [--bandwidth BYTES_PER_SECOND]
             [--drd MIN MAX]
  -r SRC DST   remove an entry
  -s SRC DST   show its counts
  -R           list the entries
  -u, -d       switch them all on, or off

SRC and DST are ADDRESS[:PORT[.PROTOCOL]]; 0.0.0.0 is any address.` + whichBox,
		Example: "  testbed cnistnet -a 10.0.0.1 0.0.0.0 --delay 20 --bandwidth 1250000",
	})
}

func newTCCommand() *cobra.Command {
	return rulesCommand(control.TC, &cobra.Command{
		Use:   "tc ARGS...",
		Short: "Apply a Linux tc command",
		Long: `Tc takes the commands of Linux's tc, and needs none of the kernel's qdiscs:

  qdisc add|change|replace|del dev DEVICE root|parent ID [handle ID]
      KIND [PARAMETERS]
  class add|change|replace|del dev DEVICE parent ID classid ID
      htb rate RATE ...
  filter add|del dev DEVICE parent ID [protocol ip] [prio N]
      u32 match ... flowid ID
  [-s] qdisc|class|filter show [dev DEVICE]
  /PATH/OF/FILE

KIND is netem, tbf, htb, prio, pfifo, bfifo, red, codel, fq_codel, pie, etc.
A qdisc shapes the packets that leave through its DEVICE. An unknown device
name, such as eth0, means the forward direction; a second one means the reverse.` + whichBox,
		Example: `  testbed tc qdisc add dev eth0 root handle 1: netem delay 20ms loss 0.1%
  testbed tc qdisc add dev eth0 parent 1:1 tbf rate 10mbit burst 4kb limit 64kb`,
	})
}

// rulesCommand passes its arguments on as they are, since their flags are the other tool's.
func rulesCommand(command control.Command, cmd *cobra.Command) *cobra.Command {
	cmd.DisableFlagParsing = true
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) == 0 {
			return fault.Inputf(`%s: a command is missing; see "testbed %[1]s --help"`, command)
		}
		if slices.Contains([]string{"-h", "--help"}, args[0]) {
			return cmd.Help()
		}
		request := &control.Request{Command: command, Args: args}
		request.Dir, _ = os.Getwd()
		name := ruleFile(args)
		switch tool := cmd.CalledAs(); {
		case tool == "pfctl":
			name, request.Args = ipfw.PFFile(args), append([]string{tool}, args...)
		case name != "":
			request.Args = nil
		case tool == "dnctl": // whose flush is not ipfw's
			request.Args = append([]string{tool}, args...)
		}
		if name != "" {
			text, err := readRules(cmd, name)
			if err != nil {
				return err
			}
			request.File = &control.File{Name: name, Text: text}
		}
		return callControl(cmd, request)
	}
	return cmd
}

func readRules(cmd *cobra.Command, name string) (string, error) {
	if name != "-" {
		return textfile.Read(name, script.MaxFile)
	}
	raw, err := io.ReadAll(io.LimitReader(cmd.InOrStdin(), int64(script.MaxFile)+1))
	if err != nil {
		return "", fault.Inputf("standard input: %w", err)
	}
	return textfile.Clean(name, raw, script.MaxFile)
}

// ruleFile follows ipfw, which reads commands from a path that stands alone, and tc's -batch.
func ruleFile(args []string) string {
	rest := slices.DeleteFunc(slices.Clone(args), func(arg string) bool { return arg == "-q" || arg == "-f" })
	if len(rest) == 2 && (rest[0] == "-b" || rest[0] == "-batch") {
		return rest[1]
	}
	if len(rest) == 1 && (strings.HasPrefix(rest[0], "/") || strings.HasPrefix(rest[0], "./")) {
		return rest[0]
	}
	return ""
}

func callControl(cmd *cobra.Command, request *control.Request) error {
	reply, err := control.Call(cmd.Context(), request)
	if err != nil {
		return explainNobody(err)
	}
	return reply.Print(cmd.OutOrStdout(), cmd.ErrOrStderr())
}

func explainNobody(err error) error {
	if errors.Is(err, control.ErrNobody) {
		return fault.Inputf(`%w; run "testbed lab up", or set %s to the socket of "testbed bridge --control"`, err, control.Variable)
	}
	return err
}
