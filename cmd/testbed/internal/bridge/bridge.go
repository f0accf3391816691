// Package bridge is the box in the middle, running: it forwards real frames
// through rules and a link, and takes commands meanwhile. A bridge puts it
// between two interfaces, and a lab between its senders and its sinks.
package bridge

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"testbed/cmd/testbed/internal/bridge/ipfw"
	"testbed/cmd/testbed/internal/bridge/nistnet"
	"testbed/cmd/testbed/internal/bridge/rules"
	"testbed/cmd/testbed/internal/bridge/script"
	"testbed/cmd/testbed/internal/bridge/tc"
	"testbed/internal/config/document"
)

// Options describe a bridge.
type Options struct {
	Interfaces        [2]string
	IPFW, NISTNet, TC string // files of rules
	Settings          []document.Setting
	Seed              uint64
	Control           string // the socket; with none, the bridge takes no commands
}

// prepare reads all that the user wrote, and touches no interface.
func (o *Options) prepare() (*Network, script.Session, error) {
	session := script.Session{Set: rules.Set{}.Clone(), Interfaces: o.Interfaces}
	network, err := Open(Bare{o.Seed}, "", o.Settings)
	if err != nil {
		return nil, session, err
	}
	if o.IPFW != "" {
		err = ipfw.Grammar.File(&session, o.IPFW)
	}
	if o.NISTNet != "" {
		err = cmp.Or(err, nistnet.Grammar.File(&session, o.NISTNet))
	}
	if o.TC != "" {
		err = cmp.Or(err, tc.Grammar.File(&session, o.TC))
	}
	return network, session, err
}

// Check prints the link and the rules as they were understood, in a form that
// can be read as rules again.
func Check(o Options, out, log io.Writer) error {
	network, session, err := o.prepare()
	if err != nil {
		return err
	}
	o.remark(&session, log)
	fmt.Fprintf(out, "# %s to %s: %s\n", o.Interfaces[0], o.Interfaces[1], network.Link)
	for _, rule := range listRules(session) {
		fmt.Fprintln(out, rule)
	}
	return nil
}

// remark tells of what in the rules may not have been meant.
func (o *Options) remark(s *script.Session, log io.Writer) {
	if line := o.words("bottleneck.netem"); slices.Contains(line, "rate") && !slices.Contains(line, "limit") && len(o.words("bottleneck.buffer")) == 0 {
		s.Notef(`the buffer is the link's default, not netem's 1,000 packets; for those, add "limit 1000"`)
	}
	fmt.Fprint(log, notes(s))
	if file := o.IPFW + o.NISTNet + o.TC; file != "" && len(s.Set.Rules)+len(s.Set.PF)+len(s.Set.Devices) == 0 && (len(s.Set.Entries) == 0 || s.Set.EntriesOff) {
		fmt.Fprintf(log, "warning: %s leaves no active rule, so every frame passes without delay\n", file)
	}
}

// words gives the value of a setting, in lower case.
func (o *Options) words(path string) (words []string) {
	for _, s := range o.Settings {
		if s.Path == path {
			words = strings.Fields(strings.ToLower(s.Value))
		}
	}
	return words
}

func listRules(session script.Session) []string {
	var text strings.Builder
	session.Out = &text
	ipfw.Grammar.Print(&session)
	nistnet.Grammar.Print(&session)
	tc.Grammar.Print(&session)
	return append([]string{}, strings.FieldsFunc(text.String(), func(r rune) bool { return r == '\n' })...)
}

func notes(s *script.Session) (text string) {
	for _, note := range s.Notes {
		text += fmt.Sprintln("note:", note)
	}
	return text
}
