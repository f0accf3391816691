package bpfcc

import (
	"bytes"
	"debug/elf"
	"encoding/binary"
	"errors"
	"slices"
)

const (
	plainSection = ".struct_ops"
	linkSection  = ".struct_ops.link"
)

var errDamaged = errors.New("the object file is damaged; " + buildAdvice)

// makeLinkable renames the section .struct_ops, which most published algorithms
// use, to .struct_ops.link. The first kind stays registered after its loader
// dies, and the library refuses it; they differ in nothing else. The name
// stands in two string tables, and a longer copy of each goes at the file's end.
func makeLinkable(file *elf.File, data []byte) ([]byte, error) {
	index := func(name string) int {
		return slices.IndexFunc(file.Sections, func(s *elf.Section) bool { return s.Name == name })
	}
	ops := index(plainSection)
	if ops < 0 {
		return data, nil
	}
	var header elf.Header64
	order := file.ByteOrder
	if _, err := binary.Decode(data, order, &header); err != nil || header.Shoff > uint64(len(data)) {
		return nil, errDamaged
	}
	sections := make([]elf.Section64, len(file.Sections))
	if _, err := binary.Decode(data[header.Shoff:], order, sections); err != nil || int(header.Shstrndx) >= len(sections) {
		return nil, errDamaged
	}
	names, namesErr := file.Sections[header.Shstrndx].Data()
	types, typesErr := file.Section(".BTF").Data()
	if types = renameInBTF(types, order); types == nil || namesErr != nil || typesErr != nil {
		return nil, errDamaged
	}

	data = slices.Clone(data)
	replace := func(section int, content []byte) {
		sections[section].Off, sections[section].Size = uint64(len(data)), uint64(len(content))
		data = append(data, content...)
	}
	sections[ops].Name = uint32(len(names))
	replace(int(header.Shstrndx), append(names, linkSection+"\x00"...))
	replace(index(".BTF"), types)
	_, err := binary.Encode(data[header.Shoff:], order, sections)
	return data, err
}

// btfHeader begins a .BTF section (the kernel's Documentation/bpf/btf.rst).
// Its offsets count from its own end.
type btfHeader struct {
	Magic, Size, TypesAt, TypesSize, StringsAt, StringsSize uint32
}

// renameInBTF renames the section's DATASEC type. It returns nil if it cannot.
func renameInBTF(data []byte, order binary.ByteOrder) []byte {
	const kindDatasec = 15
	var h btfHeader
	if _, err := binary.Decode(data, order, &h); err != nil {
		return nil
	}
	stringsAt := uint64(h.Size) + uint64(h.StringsAt)
	if stringsAt+uint64(h.StringsSize) != uint64(len(data)) {
		return nil
	}
	name := bytes.Index(data[stringsAt:], []byte("\x00"+plainSection+"\x00")) + 1
	for at := uint64(h.Size) + uint64(h.TypesAt); at+8 <= stringsAt; at += 4 {
		if order.Uint32(data[at:]) == uint32(name) && order.Uint32(data[at+4:])>>24 == kindDatasec {
			order.PutUint32(data[at:], h.StringsSize)
			h.StringsSize += uint32(len(linkSection)) + 1
			_, _ = binary.Encode(data, order, h) // it was decoded from there, so it fits
			return append(data, linkSection+"\x00"...)
		}
	}
	return nil
}
