package control

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestSocketIsPrivateExclusiveAndOutlivesNoProcess(t *testing.T) {
	dir := filepath.Join(t.TempDir(), strings.Repeat("d", 150)) // longer than a socket's address
	if err := os.Mkdir(dir, 0o777); err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(dir, "socket")
	t.Setenv(Variable, path)
	dead, err := Listen(path)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := Listen(path); !errors.Is(err, ErrTaken) {
		t.Errorf("a second listener got %v", err)
	}
	_ = dead.Close()

	socket, err := Listen(path)
	if err == nil {
		err = Serve(t.Context(), socket, func(r *Request, c *Conn) { c.Answer(Reply{Out: r.Args[0]}) })
	}
	if err != nil {
		t.Fatal(err)
	}
	if info, err := os.Stat(path); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("the socket is %v, %v", info, err)
	}
	const notUTF8 = "caf\xe9"
	if reply, err := Call(t.Context(), &Request{Args: []string{notUTF8}}); err != nil || reply.Out != notUTF8 {
		t.Errorf("got %+v, %v", reply, err)
	}
}
