package results

import (
	"errors"
	"io/fs"

	"testbed/internal/eventlog"
	"testbed/internal/fault"
	"testbed/measure/event"
)

// Events reads the congestion events that a run saved. If it saved none, as older
// releases did, the error is an [fs.ErrNotExist].
func (d *Saved) Events(id RunID) (*event.Log, error) {
	log, err := eventlog.ReadEvents(d.RunPath(id))
	if !errors.Is(err, fs.ErrNotExist) {
		return log, err
	}
	run, err := d.Run(id)
	if err != nil {
		return nil, err
	}
	return nil, fault.Inputf("%s has no events, since the earlier release that made it (%s) saved none%.0w", d.RunPath(id), run.Provenance.Version, fs.ErrNotExist)
}
