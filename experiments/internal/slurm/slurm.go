// Package slurm runs a command as a job array, through sbatch, squeue and scancel.
package slurm

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"testbed/internal/fault"
)

// Array is a job array.
type Array struct {
	Name    string
	Folder  string // takes the script and the logs; the nodes must see it
	Tasks   int    // numbered from one
	Command string // for sh
	Args    []string

	job job
}

// A job is one that was submitted. Slurm gives an id out again, so one from an
// earlier program is known by its name as well.
type job struct{ id, cluster, name string }

// parseJob reads "ID" or "ID;CLUSTER", as sbatch --parsable prints them.
func parseJob(text string) (j job, ok bool) {
	parts := jobID.FindStringSubmatch(text)
	if parts == nil {
		return j, false
	}
	return job{id: parts[1], cluster: parts[2]}, true
}

func (j job) String() string { return strings.TrimSuffix(j.id+";"+j.cluster, ";") }

// call runs a tool on the job's cluster.
func (j job) call(ctx context.Context, tool string, args ...string) (string, error) {
	if j.cluster != "" {
		args = append([]string{"--clusters=" + j.cluster}, args...)
	}
	return call(ctx, tool, args...)
}

// idFile holds the job's id for as long as the job may be running.
const idFile = "job-id"

var jobID = regexp.MustCompile(`(?m)^(\d+)(?:;(\S+))?\s*$`)

// meddling matches the variables that would hide our job from squeue or scancel,
// hold sbatch until the job ends, or send the tasks' errors elsewhere.
var meddling = regexp.MustCompile(`^(SQUEUE_|SCANCEL_|SBATCH_(WAIT|ERROR)=)`)

func call(ctx context.Context, name string, args ...string) (string, error) {
	var stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Stderr, cmd.Env = &stderr, slices.DeleteFunc(os.Environ(), meddling.MatchString)
	out, err := cmd.Output()
	switch {
	case errors.Is(err, exec.ErrNotFound):
		return "", fault.Unablef("--slurm needs %s, which is not on the PATH; run this on a login node, or use --shard and merge with another scheduler", name)
	case err != nil:
		return "", fault.Unablef("%s failed: %s", name, cmp.Or(strings.TrimSpace(stderr.String()), err.Error()))
	}
	return string(out), nil
}

// Run submits the array and waits until it has left the queue, calling poll now
// and then. If ctx ends or poll fails, it cancels the job.
func (a *Array) Run(ctx context.Context, submitted func(id string), poll func() error) error {
	script := filepath.Join(a.Folder, "job.sh")
	if err := os.WriteFile(script, []byte("#!/bin/sh\nexec "+a.Command+" >/dev/null\n"), 0o666); err != nil {
		return err
	}
	logs := filepath.Join(strings.ReplaceAll(a.Folder, "%", "%%"), "%A_%a.log")
	args := append([]string{"--parsable", "--job-name=" + a.Name, fmt.Sprintf("--array=1-%d", a.Tasks), "--output=" + logs}, a.Args...)
	out, err := call(context.WithoutCancel(ctx), "sbatch", append(args, script)...) // so that the id is never lost
	if err != nil {
		return err
	}
	var ok bool
	if a.job, ok = parseJob(out); !ok {
		return fault.Unablef("sbatch gave no job id, but said %q", out)
	}
	submitted(a.job.id)
	name, _, _ := a.job.find(ctx) // Args may have renamed it; wait reports a squeue that fails
	marker := filepath.Join(a.Folder, idFile)
	if err = os.WriteFile(marker, []byte(a.job.String()+" "+cmp.Or(name, a.Name)), 0o666); err == nil {
		err = a.job.wait(ctx, poll)
	}
	if err != nil {
		if cancelErr := a.job.cancel(context.WithoutCancel(ctx)); cancelErr != nil {
			return errors.Join(err, fmt.Errorf("job %s may still be running: %w", a.job.id, cancelErr))
		}
	}
	return cmp.Or(err, os.Remove(marker))
}

// CancelEarlier ends the job, if any, that a killed program left running from this folder.
func CancelEarlier(ctx context.Context, folder string) error {
	marker := filepath.Join(folder, idFile)
	text, err := os.ReadFile(marker)
	if errors.Is(err, os.ErrNotExist) {
		return nil
	}
	id, name, _ := strings.Cut(string(text), " ")
	if j, ok := parseJob(id); ok && name != "" {
		j.name = name
		err = j.cancel(ctx)
	}
	if err != nil {
		return err
	}
	return os.Remove(marker)
}

func (j job) cancel(ctx context.Context) error {
	ctx, stop := context.WithTimeout(ctx, time.Minute)
	defer stop()
	if _, queued, err := j.find(ctx); err != nil || !queued {
		return err
	}
	if _, err := j.call(ctx, "scancel", j.id); err != nil {
		return err
	}
	return j.wait(ctx, func() error { return nil })
}

// find looks for the job in the queue, hidden partitions included.
func (j job) find(ctx context.Context) (name string, queued bool, err error) {
	out, err := j.call(ctx, "squeue", "--noheader", "--all", "--format=%F %j", "--jobs="+j.id)
	if err != nil && strings.Contains(err.Error(), "Invalid job id") { // it has been forgotten
		return "", false, nil
	}
	for line := range strings.Lines(out) { // one may only name the cluster
		if id, name, _ := strings.Cut(strings.TrimSpace(line), " "); id == j.id && (j.name == "" || name == j.name) {
			return name, true, nil
		}
	}
	return "", false, err
}

// wait asks less and less often, to spare the scheduler, and rides out its short absences.
func (j job) wait(ctx context.Context, poll func() error) error {
	const patience = 20
	for pause, failures := 250*time.Millisecond, 0; ; pause = min(pause*11/10, 15*time.Second) {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(pause):
		}
		_, busy, err := j.find(ctx)
		switch {
		case err == nil && !busy:
			return nil
		case err == nil:
			failures = 0
		case failures == patience:
			return err
		default:
			failures++
		}
		if err := poll(); err != nil {
			return err
		}
	}
}

// LastWords returns the end of the first of the tasks' logs that has anything in it.
func (a *Array) LastWords() string {
	for task := 1; task <= a.Tasks; task++ {
		path := filepath.Join(a.Folder, fmt.Sprintf("%s_%d.log", a.job.id, task))
		text, _ := os.ReadFile(path) // a task that never started has none
		if lines := strings.Split(strings.TrimSpace(string(text)), "\n"); lines[0] != "" {
			return path + " ends:\n" + strings.Join(lines[max(0, len(lines)-5):], "\n")
		}
	}
	return "No task left a message; can the nodes write to " + a.Folder + "?"
}
