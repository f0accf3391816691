package cli

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"testbed/internal/terminal"
)

type constructors []func() *cobra.Command

// tasks holds every command, in the order of the help.
var tasks = []struct {
	title    string
	commands constructors
}{
	{"Run experiments:", constructors{newRunCommand, newInitCommand, newCheckCommand, newReproduceCommand, newMergeCommand}},
	{"Look at results:", constructors{newViewCommand, newReportCommand, newCompareCommand, newEventsCommand}},
	{"Test an algorithm:", constructors{newScoreCommand, newFuzzCommand, newGradeCommand}},
	{"Run your own programs on an emulated network:", constructors{newShellCommand, newLabCommand, newBridgeCommand}},
	{"Change a running lab or bridge with another tool's commands:", constructors{newTCCommand, newIPFWCommand, newPFCtlCommand, newNISTNetCommand}},
	{"Get information:", constructors{newListCommand, newDoctorCommand, newSchemaCommand}},
}

// unlisted holds the commands that a build tag adds.
var unlisted constructors

func init() {
	cobra.EnableCommandSorting = false
	cobra.AddTemplateFunc("flagHelp", flagHelp)
}

func addCommands(root *cobra.Command) {
	for _, task := range tasks {
		root.AddGroup(&cobra.Group{ID: task.title, Title: task.title})
		for _, create := range task.commands {
			cmd := create()
			cmd.GroupID = task.title
			root.AddCommand(cmd)
		}
	}
	last := tasks[len(tasks)-1].title
	root.SetHelpCommandGroupID(last)
	root.SetCompletionCommandGroupID(last)
	for _, create := range unlisted {
		root.AddCommand(create())
	}
}

// flagGroups divides the many flags of a command that makes runs. The first has those that no other names.
var flagGroups = []struct{ title, names string }{
	{"Flags:", ""},
	{"Flags for the output:", "out json junit metric strict pcap quiet format markdown pages"},
	{"Flags for the live engine:", "shaper stack kernel module retries no-long-run"},
	{"Flags for long experiments:", "jobs resume keep-going shard slurm sbatch"},
}

// flagHelp lists a command's flags under their headings.
func flagHelp(flags *pflag.FlagSet, columns int) string {
	grouped := flags.Lookup("resume") != nil
	sets := make([]pflag.FlagSet, len(flagGroups))
	flags.VisitAll(func(f *pflag.Flag) {
		at := 0
		for i, group := range flagGroups {
			if grouped && slices.Contains(strings.Fields(group.names), f.Name) {
				at = i
			}
		}
		sets[at].AddFlag(f)
	})
	var parts []string
	for i, group := range flagGroups {
		if sets[i].HasAvailableFlags() {
			parts = append(parts, group.title+"\n"+sets[i].FlagUsagesWrapped(columns))
		}
	}
	return strings.Join(parts, "\n")
}

// layOutHelp fits the help to the terminal, or else to 80 columns.
func layOutHelp(root *cobra.Command) {
	columns, isTerminal := terminal.Width(root.OutOrStdout())
	if !isTerminal {
		columns = terminal.Narrowest
	}
	root.SetUsageTemplate(strings.Replace(root.UsageTemplate(), "Flags:\n{{.LocalFlags.FlagUsages", fmt.Sprint("{{flagHelp .LocalFlags ", columns), 1))
}
