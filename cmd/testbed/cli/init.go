package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"testbed/examples"
	"testbed/experiments"
	"testbed/internal/fault"
)

func newInitCommand() *cobra.Command {
	var template string
	cmd := &cobra.Command{
		Use:   "init [FILE]",
		Short: "Write an experiment file, or an algorithm, to start from",
		Long: `Init writes FILE, by default experiment.yaml. If FILE is "-", it prints the text
instead. It never overwrites a file. If FILE ends in .py or .c, it writes a
working congestion-control algorithm: a Python class, or a Linux module.

A template is a complete example experiment: testbed (100 Mbit/s and 50 ms),
rrul (latency under load in both directions), parking-lot (a chain of three
links), satellite or wifi.`,
		Example: "  testbed init\n  testbed init --template rrul rrul.yaml\n  testbed init mine.py\n  testbed init tcp_mine.c",
		Args:    cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			path := cmp.Or(strings.Join(args, ""), "experiment.yaml")
			text, err := experiments.Template(strings.ToLower(template))
			if err != nil {
				return err
			}
			next := path
			if starter := examples.Starter(filepath.Base(path)); starter != nil {
				if cmd.Flags().Changed("template") {
					return fault.Inputf("--template writes an experiment, and %s would be an algorithm; name a .yaml file", path)
				}
				text, next = starter, "--engine sim --flow "+path+" --flow cubic"
			}
			if path == "-" {
				_, err := cmd.OutOrStdout().Write(text)
				return err
			}
			f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
			if errors.Is(err, fs.ErrExist) {
				return fault.Inputf("%s exists already; name another file, as in \"testbed init lab.yaml\"", path)
			} else if err != nil {
				return fault.Mark(fault.BadInput, err)
			}
			_, err = f.Write(text)
			if err = cmp.Or(err, f.Close()); err != nil {
				return errors.Join(err, os.Remove(path))
			}
			fmt.Fprintf(cmd.ErrOrStderr(), "Wrote %s. Edit it, and then: testbed run %s\n", path, next)
			return nil
		},
	}
	cmd.Flags().StringVar(&template, "template", "starter", "the `NAME` of the experiment to start from")
	return cmd
}
