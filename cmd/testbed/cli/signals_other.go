//go:build !unix

package cli

// outputClosed is false where there is no SIGPIPE.
func outputClosed() bool { return false }
