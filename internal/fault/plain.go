package fault

import "errors"

// Plain is an error as data, which can be sent to another process.
type Plain struct {
	Text   string
	Status Status
	// Module is a kernel module whose absence is the cause, and Cure is the
	// part of Text that says how to get it on the machine's own kernel.
	Module, Cure string
}

// Flatten returns err as data.
func Flatten(err error) *Plain {
	p := Plain{}
	if inner, ok := errors.AsType[*Plain](err); ok {
		p = *inner
	}
	p.Text, p.Status = err.Error(), StatusOf(err)
	return &p
}

// NoModule records in err that a kernel module is missing.
func NoModule(err error, module, cure string) error {
	return &Plain{err.Error(), StatusOf(err), module, cure}
}

func (p *Plain) Error() string { return p.Text }
func (p *Plain) Unwrap() error { return Mark(p.Status, errors.New(p.Text)) }
