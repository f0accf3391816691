package cmodule

import (
	"embed"
	"fmt"
	"io/fs"
	"reflect"
	"regexp"
	"sync"

	"testbed/agents/internal/host"
)

//go:embed kernel
var kernel embed.FS

// standIns returns the files that a build needs, by their paths in its include folder.
var standIns = sync.OnceValue(func() map[string][]byte {
	files := map[string][]byte{
		"testbed/report.h": reportHeader(),
		"testbed/glue.c":   []byte("#include \"memory.c\"\n#include \"library.c\"\n#include \"socket.c\"\n"),
	}
	entries, _ := fs.ReadDir(kernel, "kernel") // it is embedded
	for _, entry := range entries {
		files["testbed/"+entry.Name()], _ = kernel.ReadFile("kernel/" + entry.Name())
	}
	return files
})

var linuxInclude = regexp.MustCompile(`include[ \t]*[<"]((?:linux|net|asm|asm-generic|uapi|trace|vdso|generated)/[\w/-]+\.h)[>"]`)

// linuxHeaders returns the headers of Linux's that the sources name. Each gives all
// that we have, so a module is refused for a name that it uses, and not for a header.
func linuxHeaders(sources map[string][]byte) map[string][]byte {
	files := map[string][]byte{}
	for _, source := range sources {
		for _, match := range linuxInclude.FindAllSubmatch(source, -1) {
			files[string(match[1])] = []byte("#include <testbed/tcp.h>\n")
		}
	}
	return files
}

// reportHeader declares host.Report and its constants in C.
func reportHeader() []byte {
	text := fmt.Appendf(nil, "enum { Start = %d, Heard = %d, Answered = %d, PlainAck = %d, Congested = %d, Timeout = %d, "+
		"RepeatedTimeout = %d, Recovered = %d, Undone = %d, Resumed = %d, Restarted = %d, Stop = %d };\n",
		host.Start, host.Heard, host.Answered, host.PlainAck, host.Congested, host.Timeout,
		host.RepeatedTimeout, host.Recovered, host.Undone, host.Resumed, host.Restarted, host.Stop)
	text = fmt.Appendf(text, "enum { Open = %d, CWR = %d, Recovery = %d };\n", host.Open, host.CWR, host.Recovery)
	return fmt.Appendf(text, "#pragma pack(push, %d)\nstruct report %s;\n#pragma pack(pop)\n",
		reflect.TypeFor[host.Report]().Align(), members(reflect.TypeFor[host.Report]()))
}

func members(t reflect.Type) string {
	text := "{\n"
	for field := range t.Fields() {
		switch field.Type.Kind() {
		case reflect.Struct:
			text += "struct " + members(field.Type) + ";\n"
		case reflect.Bool:
			text += "bool " + field.Name + ";\n"
		default:
			text += "s64 " + field.Name + ";\n"
		}
	}
	return text + "}"
}
