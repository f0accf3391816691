package cmodule

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"
)

// keepFor is how long a build stays in the cache.
const keepFor = 14 * 24 * time.Hour

// cacheDir returns the folder of builds, or "" if there can be none.
func cacheDir() string {
	home, err := os.UserCacheDir()
	dir := filepath.Join(home, "testbed", "modules")
	if err != nil || os.MkdirAll(dir, 0o700) != nil {
		return ""
	}
	return dir
}

// cached returns what build returns, or what it returned before for the same key.
// A cache that cannot be used only costs time.
func cached(key string, build func() ([]byte, error)) ([]byte, error) {
	dir := cacheDir()
	if dir == "" {
		return build()
	}
	file := filepath.Join(dir, fmt.Sprintf("%x", sha256.Sum256([]byte(key))))
	if saved, err := os.ReadFile(file); err == nil && len(saved) > sha256.Size {
		if sum := sha256.Sum256(saved[sha256.Size:]); bytes.HasPrefix(saved, sum[:]) {
			return saved[sha256.Size:], nil
		}
	}
	built, err := build()
	if err != nil {
		return nil, err
	}
	prune(dir)
	// The sum in front shows up a file that is half written, by this process or another.
	sum := sha256.Sum256(built)
	_ = os.WriteFile(file, append(sum[:], built...), 0o600)
	return built, nil
}

func prune(dir string) {
	_ = filepath.WalkDir(dir, func(file string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return nil
		}
		if info, err := entry.Info(); err == nil && time.Since(info.ModTime()) > keepFor {
			_ = os.Remove(file)
		}
		return nil
	})
}
