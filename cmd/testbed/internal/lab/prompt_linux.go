package lab

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"testbed/cmd/testbed/internal/bridge"
)

// A user's own start-up file sets the prompt, so these run that first. The
// prompt reads the link from a file, which follows its changes.
const (
	linkFile = shellDir + "/link"

	bashFile = shellDir + "/bashrc"
	bashText = `[ ! -r ~/.bashrc ] || . ~/.bashrc
PROMPT_COMMAND+='
read -r _testbed_link <` + linkFile + `
[[ $PS1 == *_testbed_link* ]] || PS1="[\$_testbed_link] $PS1"'
`

	shFile = shellDir + "/shrc"
	shText = `ENV=$TESTBED_ENV
unset TESTBED_ENV
[ ! -r "$ENV" ] || . "$ENV"
PS1='[$(cat ` + linkFile + `)] '$PS1
`
)

func writeStartFiles() error {
	return errors.Join(os.WriteFile(bashFile, []byte(bashText), 0o644), os.WriteFile(shFile, []byte(shText), 0o644))
}

// withPrompt has a command that is just a shell show the link in its prompt.
func withPrompt(command, env []string) (_, _ []string) {
	switch name := filepath.Base(command[0]); {
	case len(command) > 1:
	case name == "bash":
		command = []string{command[0], "--rcfile", bashFile}
	case slices.Contains([]string{"sh", "dash", "ash", "ksh", "mksh"}, name):
		env = setenv(setenv(env, "TESTBED_ENV", os.Getenv("ENV")), "ENV", shFile)
	}
	return command, setenv(env, "TESTBED_LINK_FILE", linkFile)
}

// showLink puts the link where prompts find it.
func showLink(s *bridge.Status) error {
	text := fmt.Sprintf("%.4gMbit", s.Forward.Rate)
	if s.Forward.Down {
		text = "outage"
	} else if s.Forward.Rate == 0 {
		text = "unlimited"
	}
	text += fmt.Sprintf(" %.6gms", s.Hosts[0].RTT)
	if len(s.Rules) > 0 {
		text += " +rules"
	}
	return os.WriteFile(linkFile, []byte(text+"\n"), 0o644)
}
