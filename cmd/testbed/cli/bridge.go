package cli

import (
	"cmp"
	"os"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"testbed/cmd/testbed/internal/bridge"
	"testbed/cmd/testbed/internal/control"
	"testbed/internal/config/document"
	"testbed/internal/fault"
)

// bridgeLinkFlags each set one key of an experiment's bottleneck.
var bridgeLinkFlags = []struct{ name, key, usage string }{
	{"rate", "rate", "the `RATE` in each direction, such as 10Mbit (default: no limit)"},
	{"rtt", "rtt", "the round-trip `TIME`, half in each direction (default: 0)"},
	{"delay", "delay", "the one-way delay `TIME` in each direction, instead of --rtt"},
	{"buffer", "buffer", "the queue's `SIZE` from IF1 to IF2, such as 100p, 150KB, 20ms or 0.2bdp (default: 1bdp, at least 50p)"},
	{"queue", "queue", "the queue `DISCIPLINE` from IF1 to IF2 (testbed list queues)"},
	{"loss", "loss", "the `SHARE` of packets lost from IF1 to IF2, such as 0.1%"},
	{"jitter", "jitter", "the `TIME` by which delay varies from IF1 to IF2"},
	{"trace", "trace", "take the rate from IF1 to IF2 from a `FILE` in Mahimahi's format, or with times and rates; the full form is '{file: F, rate: COLUMN, unit: kbit, rtt: COLUMN, loss: COLUMN, interval: 1s}'"},
	{"netem", "netem", "describe IF1 to IF2 with tc-netem `OPTIONS`, such as \"delay 25ms loss 0.1%\""},
	{"reverse-netem", "reverse.netem", "describe IF2 to IF1 with tc-netem `OPTIONS`"},
}

func newBridgeCommand() *cobra.Command {
	var o bridge.Options
	var sets []string
	var check bool
	cmd := &cobra.Command{
		Use:   "bridge IF1 IF2",
		Short: "Forward frames between two interfaces through an emulated link",
		Long: `Bridge forwards Ethernet frames between two interfaces, through an emulated link
or through rules written for DummyNet, NIST Net or tc. It runs until you
interrupt it. It then reports how late it sent frames, and how many it lost.
It needs root, or CAP_NET_RAW.`,
		Example: `  testbed bridge eth1 eth2 --rate 10Mbit --rtt 40ms --loss 0.1%
  testbed bridge eth1 eth2 --netem "delay 25ms 2ms rate 100mbit"
  testbed bridge eth1 eth2 --ipfw rules.txt --control /run/wan.sock
  testbed bridge --check --nistnet rules.txt`,
		Args: func(cmd *cobra.Command, args []string) error {
			if check && len(args) == 0 {
				return nil
			}
			return cobra.ExactArgs(2)(cmd, args)
		},
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			o.Interfaces = [2]string{"IF1", "IF2"}
			copy(o.Interfaces[:], args)
			if o.Settings, err = bridgeSettings(cmd, sets); err != nil {
				return err
			}
			if files := o.IPFW + o.NISTNet + o.TC; files != cmp.Or(o.IPFW, o.NISTNet, o.TC) || files != "" && len(o.Settings) > 0 {
				return fault.Inputf("--ipfw, --nistnet, --tc and the link flags each describe the whole link; give one kind")
			}
			if check {
				return bridge.Check(o, cmd.OutOrStdout(), cmd.ErrOrStderr())
			}
			if o.Control == "" {
				o.Control = os.Getenv(control.Variable)
			}
			return bridge.Run(cmd.Context(), o, cmd.ErrOrStderr())
		},
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	for _, f := range bridgeLinkFlags {
		flags.String(f.name, "", f.usage)
	}
	flags.StringArrayVar(&sets, "set", nil, "any other key of an experiment's bottleneck, as bottleneck.`KEY=VALUE`")
	flags.StringVar(&o.IPFW, "ipfw", "", "a `FILE` of ipfw or dnctl commands, or of macOS's dummynet rules")
	flags.StringVar(&o.NISTNet, "nistnet", "", "a `FILE` of cnistnet commands")
	flags.StringVar(&o.TC, "tc", "", "a `FILE` of tc commands")
	flags.StringVar(&o.Control, "control", "", "take commands on this Unix `SOCKET`; default: $"+control.Variable+", or none")
	flags.Uint64Var(&o.Seed, "seed", 1, "the seed `N` of random loss and jitter")
	flags.BoolVar(&check, "check", false, "check the link and the rules, print them, and exit")
	return cmd
}

func bridgeSettings(cmd *cobra.Command, sets []string) (settings []document.Setting, err error) {
	cmd.Flags().Visit(func(flag *pflag.Flag) {
		if flag.Value.String() == "" { // as from a shell variable that is not set
			err = fault.Inputf("--%s is empty; give it a value, or leave it out", flag.Name)
		}
	})
	if err != nil {
		return nil, err
	}
	for _, f := range bridgeLinkFlags {
		if flag := cmd.Flags().Lookup(f.name); flag.Changed {
			settings = append(settings, document.Setting{Path: "bottleneck." + f.key, Value: flag.Value.String(), Origin: "--" + f.name})
		}
	}
	more, err := document.ParseSettings[document.Setting]("--set", sets)
	return append(settings, more...), err
}
