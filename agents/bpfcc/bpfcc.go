// Package bpfcc registers a congestion-control algorithm from a BPF struct_ops
// object with the kernel, until it is closed or this process ends.
package bpfcc

import (
	"bytes"
	"crypto/rand"
	"debug/elf"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/cilium/ebpf"
	"github.com/cilium/ebpf/btf"

	"testbed/internal/fault"
)

const (
	opsType     = "tcp_congestion_ops"
	nameSize    = 16       // TCP_CA_NAME_MAX, with the closing NUL
	maxSize     = 64 << 20 // an object built on vmlinux.h has about 1 MB
	buildAdvice = "build it with: clang -O2 -g -target bpf -c FILE.c"
)

// Load registers the algorithm of the object file at path, and returns the name
// to give TCP_CONGESTION. The name is new each time, so the object's own may be
// one that the kernel has already. Only a file descriptor holds the
// registration, which therefore ends with Close or with the process.
func Load(path string) (name string, closer io.Closer, err error) {
	object, err := read(path)
	if err != nil {
		return "", nil, fault.Inputf("%s: %w", path, err)
	}
	name = "tb_" + strings.ToLower(rand.Text()[:nameSize-4])
	if err := object.rename(name); err != nil {
		return "", nil, fault.Inputf("%s: %w", path, err)
	}
	if closer, err = object.register(); err != nil {
		return "", nil, fmt.Errorf("%s: %w", path, err)
	}
	return name, closer, nil
}

// object is a parsed file, and the algorithm in it.
type object struct {
	spec *ebpf.CollectionSpec
	ops  *ebpf.MapSpec
}

func read(path string) (*object, error) {
	switch info, err := os.Stat(path); {
	case err != nil:
		return nil, fmt.Errorf("%w; %s", errors.Unwrap(err), buildAdvice)
	case !info.Mode().IsRegular() || info.Size() > maxSize:
		return nil, fmt.Errorf("not a BPF object file; %s", buildAdvice)
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, errors.Unwrap(err)
	}
	return parse(data)
}

func parse(data []byte) (*object, error) {
	file, err := elf.NewFile(bytes.NewReader(data))
	if err != nil || file.Machine != elf.EM_BPF || file.Class != elf.ELFCLASS64 {
		return nil, fmt.Errorf("not a BPF object file; %s", buildAdvice)
	}
	if file.Section(".BTF") == nil {
		return nil, fmt.Errorf("it has no type information, which -g adds; %s", buildAdvice)
	}
	if data, err = makeLinkable(file, data); err != nil {
		return nil, err
	}
	spec, err := ebpf.LoadCollectionSpecFromReader(bytes.NewReader(data))
	if err != nil {
		return nil, fmt.Errorf("cannot read it: %w", err)
	}
	var found []*ebpf.MapSpec
	for _, m := range spec.Maps {
		m.Pinning = ebpf.PinNone // a pinned map would outlive the run
		if m.Type == ebpf.StructOpsMap && m.Value.TypeName() == opsType {
			found = append(found, m)
		}
	}
	if len(found) != 1 {
		return nil, fmt.Errorf("it holds %d algorithms; declare one struct %s in SEC(%q)", len(found), opsType, linkSection)
	}
	return &object{spec, found[0]}, nil
}

func (o *object) rename(name string) error {
	ops, _ := btf.As[*btf.Struct](o.ops.Value)
	value, _ := o.ops.Contents[0].Value.([]byte)
	for _, member := range ops.Members {
		size, _ := btf.Sizeof(member.Type)
		if at := int(member.Offset.Bytes()); member.Name == "name" && size == nameSize && at+size <= len(value) {
			copy(value[at:], name+"\x00")
			return nil
		}
	}
	return fmt.Errorf("its struct %s has no member char name[%d]; add one", opsType, nameSize)
}
