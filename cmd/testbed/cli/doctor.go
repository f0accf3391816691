package cli

import (
	"fmt"
	"runtime"

	"github.com/spf13/cobra"

	"testbed/cmd/testbed/internal/doctor"
	"testbed/internal/fault"
	"testbed/internal/terminal"
	"testbed/internal/version"
)

func newDoctorCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "doctor",
		Short: "Check what this machine can do, and how to fix the rest",
		Long: `Doctor builds networks and runs flows across them, for about ten seconds. If
something does not work, it says how to fix it. The exit status is 3 if the live
engine cannot run at all.`,
		Args: cobra.NoArgs,
	}
	asJSON := cmd.Flags().Bool("json", false, `print an array of findings, each with "name", "ok" and "detail"`)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		var findings []doctor.Finding
		out := cmd.OutOrStdout()
		if !*asJSON {
			fmt.Fprintf(out, "testbed %s on %s/%s\n", version.String(), runtime.GOOS, runtime.GOARCH)
		}
		canRunLive := doctor.Examine(cmd.Context(), func(f doctor.Finding) {
			if findings = append(findings, f); *asJSON {
				return
			}
			terminal.Say(out, fmt.Sprintf("%-4s %-18s ", map[bool]string{true: "ok", false: "no"}[f.OK], f.Name), f.Detail)
			if f.Listing != "" {
				fmt.Fprintf(out, "\n%s\n\n", f.Listing)
			}
		})
		err := cmd.Context().Err()
		if err == nil && *asJSON {
			err = printJSON(out, findings)
		}
		if err == nil && !canRunLive {
			err = fault.Unablef("only --engine sim runs on this machine")
		}
		return err
	}
	return cmd
}
