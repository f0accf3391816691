// Package host is the contract between the sender and what runs an algorithm
// that was written in another language.
package host

import (
	"fmt"

	"testbed/agents/cc"
	"testbed/measure"
)

// A File is an algorithm's source as it was when it was read. It is plain data,
// so a run never reads the file again, and a worker needs no compiler.
type File struct {
	// Path is how messages name the file.
	Path string
	// Digest is a SHA-256 of the Sources, in hexadecimal.
	Digest string
	// Sources holds the file and the user's other files that it includes, by
	// slash-separated paths from the file's folder, which may begin with "..".
	Sources map[string][]byte `json:"-"`
	// Image is what the language built from the Sources, if it builds anything.
	Image []byte `json:"-"`
	// Unbuilt is why the language could not build it. Such a file cannot be started.
	Unbuilt error `json:"-"`
	// Unrepeatable says why one seed may not give one result, or is empty.
	Unrepeatable string `json:"-"`
	// Notes are what the build has to warn of.
	Notes []string `json:"-"`
}

// A Language runs the files that have one ending.
type Language interface {
	// Includes lists the files that a source may need, by paths from its own
	// folder or from the main file's. Those that do not exist are taken to be the system's.
	Includes(source []byte) []string
	// Build fills in what Start needs, from the Sources alone. It runs none of
	// the user's code.
	Build(f *File) error
	// Start makes an instance for one entry of one run. It may be called from
	// several goroutines. A mistake in a parameter is a *param.Error.
	Start(f *File, opts Options) (Instance, error)
}

// Options are the settings of an Instance.
type Options struct {
	Params map[string]string
	// Seed is for the chance that the entry's flows share.
	Seed uint64
	// Print takes what the algorithm prints, a line or more at a time. It is never nil.
	Print func(now measure.Time, text string)
}

// An Instance holds the state of one entry's flows.
type Instance interface {
	// New makes the algorithm of one flow. It, and the algorithm's methods, report
	// a mistake in the user's code by a panic with a *Fault.
	New() cc.Algorithm
	// Close frees the instance. It may be called while a method has hung.
	Close()
}

// Traced is an algorithm that lists its own variables, in place of trace tags.
type Traced interface {
	// Variables gives the same names at every call.
	Variables() []string
	// Variable is always finite.
	Variable(i int) float64
}

// Partial is an algorithm whose Go type has more of cc's optional methods than
// the user's code has. The sender uses an optional interface only if the
// algorithm Has its first method, such as "OnRecoveryAck" or "Codepoint".
type Partial interface {
	Has(method string) bool
}

// As returns the algorithm as the optional interface T, whose first method is given.
func As[T any](algorithm cc.Algorithm, method string) (optional T, ok bool) {
	if partial, is := algorithm.(Partial); is && !partial.Has(method) {
		return optional, false
	}
	optional, ok = algorithm.(T)
	return optional, ok
}

// A Fault is a mistake in the user's code. The sender adds the flow and the time.
type Fault struct {
	File  string
	Line  int // zero if it is not known
	Cause string
}

func (f *Fault) Error() string {
	if f.Line == 0 {
		return fmt.Sprintf("%s: %s", f.File, f.Cause)
	}
	return fmt.Sprintf("%s:%d: %s", f.File, f.Line, f.Cause)
}
