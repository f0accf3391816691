package bridge

import (
	"encoding/json"
	"fmt"
	"io"
	"reflect"
	"strings"
	"time"

	"testbed/cmd/testbed/internal/bridge/ipfw"
	"testbed/cmd/testbed/internal/bridge/nistnet"
	"testbed/cmd/testbed/internal/bridge/script"
	"testbed/cmd/testbed/internal/bridge/tc"
	"testbed/cmd/testbed/internal/control"
	"testbed/internal/fault"
	"testbed/internal/textfile"
)

// watch is how long a status measures the rates for.
const watch = 250 * time.Millisecond

// Answer carries out the commands that bridges and labs share. One that fails
// changes nothing.
func (r *Relay) Answer(request *control.Request) control.Reply {
	switch request.Command {
	case control.IPFW:
		return r.changeRules(ipfw.Grammar, request)
	case control.NISTNet:
		return r.changeRules(nistnet.Grammar, request)
	case control.TC:
		return r.changeRules(tc.Grammar, request)
	case control.Set:
		return r.changeNetwork(request)
	case control.Status:
		return r.report(request.JSON)
	}
	return control.Failure(fault.Inputf("%s names a bridge, and only a lab has %q; unset it to reach your lab", control.Variable, request.Command))
}

func (r *Relay) changeRules(g *script.Grammar, request *control.Request) control.Reply {
	r.mu.Lock()
	defer r.mu.Unlock()
	var out strings.Builder
	session := r.setup.Session
	session.Set, session.Out, session.Notes = session.Set.Clone(), &out, nil
	session.Stats, session.Dirs = r.ruleStats(), []string{request.Dir}
	var err error
	if file := request.File; len(request.Args) == 0 && file != nil {
		err = g.Text(&session, file.Name, file.Text)
	} else if err = g.Command(&session, request.Args); err == nil && file != nil {
		err = g.Part(&session, file.Name, file.Text)
	}
	if err == nil {
		err = r.setRules(session.Set)
	}
	if err != nil {
		return control.Failure(err)
	}
	reply := control.Reply{Out: out.String(), Warning: notes(&session)}
	if g.Dangling != nil {
		if _, err := g.Dangling(&session.Set); err != nil {
			reply.Warning += fmt.Sprintln("warning:", err)
		}
	}
	return reply
}

func (r *Relay) changeNetwork(request *control.Request) control.Reply {
	r.mu.Lock()
	defer r.mu.Unlock()
	old := r.setup.Network
	// The notes on how a trace was read are for whoever gave it.
	var said strings.Builder
	if strings.Contains(strings.ToLower(strings.Join(request.Args, " ")), "trace") {
		defer func(usual io.Writer) { textfile.Warnings = usual }(textfile.Warnings)
		textfile.Warnings = &said
	}
	network, err := old.With(request.Dir, request.Args)
	if err == nil {
		err = r.setNetwork(network)
	}
	if err != nil {
		return control.Failure(err)
	}
	var out strings.Builder
	if !reflect.DeepEqual(network.Network.Pairs, old.Network.Pairs) {
		(&Status{Hosts: r.setup.Hosts(&network.Network)}).PrintHosts(&out) // only a lab's pairs can change
	}
	sides := r.setup.Session.Interfaces
	fmt.Fprintf(&out, "%s to %s: %s\n", sides[0], sides[1], network.Link)
	return control.Reply{Out: out.String(), Warning: said.String()}
}

func (r *Relay) report(asJSON bool) control.Reply {
	status, err := r.Status(watch)
	if err != nil {
		return control.Failure(err)
	}
	var out strings.Builder
	if asJSON {
		encoder := json.NewEncoder(&out)
		encoder.SetIndent("", "  ")
		if err := encoder.Encode(status); err != nil {
			return control.Failure(err)
		}
	} else {
		status.Print(&out)
	}
	return control.Reply{Out: out.String(), Warning: status.Warnings()}
}
