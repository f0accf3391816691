package cmodule

import (
	"cmp"
	"debug/dwarf"
	"encoding/binary"
	"fmt"
	"regexp"
	"strings"

	"github.com/tetratelabs/wazero/api"

	"testbed/agents/internal/host"
	"testbed/internal/fault"
)

// mostVariables bounds the plots of one algorithm.
const mostVariables = 64

// debug is what an image's DWARF says of the module.
type debug struct {
	functions map[string]place
	// private is the struct that the module keeps in each socket; nil if it has none.
	private   *dwarf.StructType
	privateAt place
	variables []variable
	names     []string // of the variables
}

// A variable is a whole number in the private struct.
type variable struct {
	firstBit, bits int64
	signed         bool
}

func (v variable) read(private []byte) float64 {
	var word [8]byte
	copy(word[:], private[v.firstBit/8:])
	top := binary.LittleEndian.Uint64(word[:]) << (64 - v.bits - v.firstBit%8)
	if v.signed {
		return float64(int64(top) >> (64 - v.bits))
	}
	return float64(top >> (64 - v.bits))
}

// privateSection names the image's section that holds the name of the private struct.
const privateSection = "testbed.private"

// privateUses match the name of the type to which a source turns inet_csk_ca's result.
var privateUses = []*regexp.Regexp{
	regexp.MustCompile(`(\w+)(?:\s+const)?\s*\*\s*(?:const\s+)?(?:\w+\s*=|\))\s*inet_csk_ca\s*\(`),
	regexp.MustCompile(`(\w+)\s*\*\s*\w+\s*\([^()]*\)\s*\{\s*return\s+inet_csk_ca\b`),
	regexp.MustCompile(`sizeof\s*\((?:struct\s+)?(\w+)\)\s*>\s*ICSK_CA_PRIV_SIZE`),
}

// withPrivateNames adds a section to an image, with the names that the source gives
// the private struct, once for each use. DWARF does not say what a pointer was cast from.
func withPrivateNames(image, source []byte) []byte {
	section := append([]byte{byte(len(privateSection))}, privateSection...)
	for _, use := range privateUses {
		for _, match := range use.FindAllSubmatch(source, -1) {
			section = append(append(section, match[1]...), ' ')
		}
	}
	const custom = 0
	return append(binary.AppendUvarint(append(image, custom), uint64(len(section)+1)), append(section, ' ')...)
}

func readDebug(sections []api.CustomSection) (*debug, error) {
	named := map[string][]byte{}
	for _, section := range sections {
		named[section.Name()] = section.Data()
	}
	d := &debug{functions: map[string]place{}}
	if named[".debug_info"] == nil {
		return d, nil // the file defines nothing
	}
	data, err := dwarf.New(named[".debug_abbrev"], nil, nil, named[".debug_info"], named[".debug_line"], nil, named[".debug_ranges"], named[".debug_str"])
	if err != nil {
		return nil, err
	}
	uses, most := map[string]int{}, 0
	for name := range strings.FieldsSeq(string(named[privateSection])) {
		uses[name]++
	}
	var files []*dwarf.LineFile
	for entries := data.Reader(); ; {
		entry, err := entries.Next()
		if entry == nil || err != nil {
			d.addFields("", 0, d.private)
			return d, err
		}
		name, _ := entry.Val(dwarf.AttrName).(string)
		switch entry.Tag {
		case dwarf.TagCompileUnit:
			if lines, err := data.LineReader(entry); err == nil && lines != nil {
				files = lines.Files()
			}
		case dwarf.TagSubprogram:
			d.functions[name] = cmp.Or(d.functions[name], declared(entry, files))
		case dwarf.TagStructType, dwarf.TagTypedef:
			if uses[name] <= most {
				continue
			}
			t, _ := data.Type(entry.Offset) // nil if it cannot be read
			if private, ok := plain(t).(*dwarf.StructType); ok && !private.Incomplete {
				d.private, d.privateAt, most = private, declared(entry, files), uses[name]
			}
		}
	}
}

func declared(entry *dwarf.Entry, files []*dwarf.LineFile) place {
	file, _ := entry.Val(dwarf.AttrDeclFile).(int64)
	line, _ := entry.Val(dwarf.AttrDeclLine).(int64)
	if file >= int64(len(files)) || files[file] == nil {
		return place{}
	}
	return place{files[file].Name, int(line)}
}

// plain strips a type of its aliases and qualifiers.
func plain(t dwarf.Type) dwarf.Type {
	switch t := t.(type) {
	case *dwarf.TypedefType:
		return plain(t.Type)
	case *dwarf.QualType:
		return plain(t.Type)
	}
	return t
}

// addFields makes a variable of each number in a struct that begins at a byte.
func (d *debug) addFields(prefix string, start int64, t *dwarf.StructType) {
	if t == nil {
		return
	}
	for _, field := range t.Field {
		at, name := start+field.ByteOffset, prefix+field.Name
		v := variable{firstBit: 8 * at, bits: 8 * field.Type.Size()}
		switch {
		case field.BitSize > 0 && field.ByteSize > 0: // counted from the most significant bit
			v.firstBit, v.bits = v.firstBit+8*field.ByteSize-field.BitOffset-field.BitSize, field.BitSize
		case field.BitSize > 0:
			v.firstBit, v.bits = v.firstBit+field.DataBitOffset, field.BitSize
		}
		switch t := plain(field.Type).(type) {
		case *dwarf.StructType:
			switch {
			case t.StructName == "minmax": // a filter is shown by its result
				d.add(name, variable{firstBit: v.firstBit + 32, bits: 32})
			case field.Name == "":
				d.addFields(prefix, at, t)
			default:
				d.addFields(name+"_", at, t)
			}
		case *dwarf.IntType, *dwarf.CharType:
			v.signed = true
			d.add(name, v)
		case *dwarf.UintType, *dwarf.UcharType, *dwarf.BoolType, *dwarf.EnumType:
			d.add(name, v)
		}
	}
}

func (d *debug) add(name string, v variable) {
	if len(d.names) < mostVariables && v.firstBit%8+v.bits <= 64 && !strings.Contains(name, "__tb_") && !strings.HasPrefix(name, "unused") {
		d.names, d.variables = append(d.names, name), append(d.variables, v)
	}
}

func (d *debug) privateSize() int64 {
	if d.private == nil {
		return 0
	}
	return d.private.Size()
}

// checkPrivate refuses a struct that would overrun its room, and notes one that would in Linux.
func (d *debug) checkPrivate(f *host.File) error {
	size := d.privateSize()
	if size <= linuxPrivateSize {
		return nil
	}
	cause := fmt.Sprintf("the private struct has %d bytes, and Linux 6.12's ICSK_CA_PRIV_SIZE is %d", size, linuxPrivateSize)
	if size > privateSize {
		return fault.Mark(fault.BadInput, d.privateAt.fault(f, "overrun: "+cause+"; keep the rest in memory from kmalloc"))
	}
	f.Notes = append(f.Notes, d.privateAt.fault(f, cause+"; it runs here, but needs a patched kernel").Error())
	return nil
}
