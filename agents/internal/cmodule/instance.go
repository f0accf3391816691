package cmodule

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unsafe"

	"github.com/tetratelabs/wazero"
	"github.com/tetratelabs/wazero/api"
	"github.com/tetratelabs/wazero/experimental/table"

	"testbed/agents/cc"
	"testbed/agents/internal/host"
	"testbed/internal/fault"
	"testbed/internal/param"
	"testbed/measure"
)

// An instance is the module as one host has loaded it: its flows share its globals.
type instance struct {
	file  *host.File
	debug *debug
	print func(measure.Time, string)

	ctx             context.Context
	module          api.Module
	handle, connect api.Function
	args            [2]uint64
	memory          []byte // as of the last call
	sharedAt        uint32
}

// shared is the twin of the struct of that name in socket.c.
type shared struct {
	report                                                     host.Report
	params, privateAt, callback, control, oldControl, needsECN uint32
}

// Start implements host.Language.
func (Language) Start(f *host.File, opts host.Options) (host.Instance, error) {
	if binary.NativeEndian.Uint16([]byte{1, 0}) != 1 {
		return nil, fault.Unablef("%s: a Linux module needs a little-endian machine", f.Path)
	}
	p, err := load(f)
	if err != nil {
		return nil, err
	}
	in := &instance{file: f, debug: p.debug, print: opts.Print}
	in.ctx = context.WithValue(context.Background(), callerKey{}, in)
	if in.module, err = p.runtime.InstantiateModule(in.ctx, p.code, wazero.NewModuleConfig().WithName("")); err != nil {
		return nil, fmt.Errorf("%s: starting it: %w", f.Path, err)
	}
	in.handle, in.connect = in.module.ExportedFunction("handle"), in.module.ExportedFunction("connect")
	if err := in.insert(opts); err != nil {
		in.Close()
		return nil, fault.Mark(fault.BadInput, err)
	}
	return in, nil
}

// insert does what insmod does.
func (in *instance) insert(opts host.Options) (err error) {
	if in.sharedAt, err = in.call(in.module.ExportedFunction("boot"), opts.Seed); err != nil {
		return err
	}
	for _, name := range slices.Sorted(maps.Keys(opts.Params)) {
		if err := in.set(name, opts.Params[name]); err != nil {
			return &param.Error{Name: name, Err: err}
		}
	}
	if _, err := in.call(in.module.ExportedFunction("insert")); err != nil {
		return err
	}
	if s := in.shared(); s.control != 0 {
		switch name, arguments := in.function(s.control); arguments {
		case 2:
			s.oldControl = 1
		case 4:
		default:
			return in.debug.functions[name].fault(in.file, "cong_control must take (sk, ack, flag, sample), or (sk, sample) as before Linux 6.10")
		}
	}
	return nil
}

// set gives a module parameter its value, walking the list of struct kernel_param.
func (in *instance) set(name, value string) error {
	const nameAt, typeAt, nextAt = 0, 12, 16
	const noSpace, outOfRange = -28, -34
	word := func(address uint32) uint32 {
		w, _ := in.module.Memory().ReadUint32Le(address)
		return w
	}
	var names []string
	at := in.shared().params
	for ; at != 0; at = word(at + nextAt) {
		// Linux takes a dash for an underscore.
		if names = append(names, text(in.memory, word(at+nameAt))); strings.EqualFold(names[len(names)-1], strings.ReplaceAll(name, "-", "_")) {
			break
		}
	}
	if at == 0 {
		slices.Sort(names)
		return fmt.Errorf("no such parameter; %s", fault.Suggest(name, names))
	}
	address, err := in.call(in.module.ExportedFunction("allocate"), uint64(len(value)+1))
	if err != nil || address == 0 {
		return errors.New("the value is too long")
	}
	copy(in.memory[address:], value)
	status, err := in.call(in.module.ExportedFunction("set"), uint64(at), uint64(address))
	kind := text(in.memory, word(at+typeAt))
	if kind != "" {
		kind = " for a parameter of type " + kind
	}
	switch {
	case err != nil || int32(status) >= 0:
		return err
	case int32(status) == outOfRange:
		return fmt.Errorf("%s is out of range%s", value, kind)
	case int32(status) == noSpace:
		return fmt.Errorf("%q is too long%s", value, kind)
	}
	return fmt.Errorf("%q is not a valid value%s", value, kind)
}

// call runs one of the glue's functions. An error is a *host.Fault.
func (in *instance) call(f api.Function, args ...uint64) (uint32, error) {
	copy(in.args[:], args)
	err := f.CallWithStack(in.ctx, in.args[:])
	if in.look(); err != nil {
		return 0, in.blame(err)
	}
	return uint32(in.args[0]), nil
}

// look finds the memory, which moves as it grows.
func (in *instance) look() {
	if memory := in.module.Memory(); int(memory.Size()) != len(in.memory) {
		in.memory, _ = memory.Read(0, memory.Size())
	}
}

func (in *instance) shared() *shared { return (*shared)(unsafe.Pointer(&in.memory[in.sharedAt])) }

// Report implements host.Module for each flow.
func (in *instance) Report() *host.Report { return &in.shared().report }

// function returns the name of the callback that a C pointer stands for, and how
// many arguments it takes. Wazero only answers whether a guess at its type is right.
func (in *instance) function(pointer uint32) (name string, arguments int) {
	words := slices.Repeat([]api.ValueType{api.ValueTypeI32}, 4)
	for guess := range 2 * (len(words) + 1) {
		func() {
			defer func() { _ = recover() }()
			name, arguments = table.LookupFunction(in.module, 0, pointer, words[:guess/2], words[:guess%2]).Definition().Name(), guess/2
		}()
	}
	return name, arguments
}

// New implements host.Instance.
func (in *instance) New() cc.Algorithm { return &flow{instance: in} }

// Close implements host.Instance.
func (in *instance) Close() { _ = in.module.Close(in.ctx) } // it holds only memory
