package cmodule

import (
	"embed"
	"fmt"
	"io/fs"
	"reflect"
	"strings"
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
	// Each of Linux's headers that we know gives all that we have.
	for name := range strings.FieldsSeq(string(files["testbed/headers.txt"])) {
		files[name] = []byte("#include <testbed/tcp.h>\n")
	}
	return files
})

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
