package experiments

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"testbed/experiments/internal/slurm"
	"testbed/experiments/internal/spec"
	"testbed/internal/fault"
	"testbed/internal/prose"
	"testbed/results"
	"testbed/results/rundir"
)

// defaultTasks is the size of a job array that --jobs does not set.
const defaultTasks = 32

// cluster makes runs as a job array. Each task is a shard with a directory of
// its own under slurm/, from which finished runs are gathered as they appear.
type cluster struct {
	*controller
	folder  string
	pending []job
}

func (c *controller) submit(ctx context.Context, jobs []job) error {
	root, err := filepath.Abs(c.dir.Path())
	if err != nil {
		return err
	}
	// A task reaches a point's precision by itself, so the first run stands for the point.
	var wanted []job
	for i, j := range jobs {
		if j.point.Precision == 0 {
			wanted = append(wanted, j)
		} else if i == 0 || jobs[i-1].point != j.point {
			wanted = append(wanted, job{results.RunID{Point: j.point.Index}, j.point})
		}
	}
	k := &cluster{c, filepath.Join(root, "slurm"), wanted}
	// The tasks of a controller that was killed go on, and may have finished runs.
	if err := cmp.Or(slurm.CancelEarlier(ctx, k.folder), k.collect()); err != nil || len(k.pending) == 0 {
		return cmp.Or(err, k.clear())
	}
	array, err := k.prepareArray(root)
	if err != nil {
		return err
	}
	err = array.Run(ctx, func(id string) {
		c.meter.Printf("Submitted job %s, an array of %d; its logs are in %s\n", id, array.Tasks, k.folder)
	}, k.collect)
	if err = cmp.Or(err, k.collect()); err == nil && len(k.pending) > 0 {
		err = fault.Unablef("the job ended with %d of %d runs missing; --resume submits those again\n%s", len(k.pending), c.total, array.LastWords())
	}
	return cmp.Or(err, k.clear())
}

func (k *cluster) prepareArray(root string) (*slurm.Array, error) {
	var names []string
	pairs := 0
	for i, j := range k.pending {
		if names = append(names, j.id.String()); !j.id.Baseline || i == 0 {
			pairs++
		}
	}
	list, program := filepath.Join(k.folder, "runs.txt"), filepath.Join(k.folder, "testbed")
	err := cmp.Or(k.clear(), copyProgram(program), rundir.WriteFile(list, func(w io.Writer) error {
		_, err := fmt.Fprintln(w, strings.Join(names, "\n"))
		return err
	}))
	tasks := min(cmp.Or(k.opts.Jobs, defaultTasks), pairs)
	command := prose.Command(program, "run", filepath.Join(root, results.ExperimentFile), "--engine", k.opts.Engine, "--shaper", k.opts.Shaper,
		"--pcap="+strconv.FormatBool(k.opts.Pcap), "--retries", strconv.Itoa(k.retries()), "--only", list, "--resume", "--quiet") + k.opts.guest.flags() +
		fmt.Sprintf(` --shard "$SLURM_ARRAY_TASK_ID/%d" --out %s"$SLURM_ARRAY_TASK_ID"`, tasks, prose.Command(filepath.Join(k.folder, "shard-")))
	return &slurm.Array{Name: "testbed-" + k.exp.Stem(), Folder: k.folder, Tasks: tasks, Command: command, Args: k.opts.Sbatch}, err
}

// copyProgram puts this program where the nodes can see it, and where a rebuild
// cannot change it while the job waits.
func copyProgram(to string) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	f, err := os.Open(self)
	if err != nil {
		return err
	}
	defer f.Close()
	return cmp.Or(rundir.WriteFile(to, func(w io.Writer) error {
		_, err := io.Copy(w, f)
		return err
	}), os.Chmod(to, 0o755))
}

func (k *cluster) shards() (paths []string) {
	entries, _ := os.ReadDir(k.folder) // there is none before the first job
	for _, e := range entries {
		if number, ok := strings.CutPrefix(e.Name(), "shard-"); ok && e.IsDir() && strings.Trim(number, "0123456789") == "" {
			paths = append(paths, filepath.Join(k.folder, e.Name()))
		}
	}
	return paths
}

// collect brings the shards' newly finished runs into the experiment's directory.
func (k *cluster) collect() error {
	holder := map[string]*rundir.Dir{}
	for _, path := range k.shards() {
		if dir, err := rundir.Open(path); err == nil { // else its task has only just begun
			entries, _ := os.ReadDir(filepath.Dir(dir.RunPath(job{}.id)))
			for _, e := range entries {
				holder[e.Name()] = dir
			}
		}
	}
	var left []job
	for _, j := range k.pending {
		from := holder[j.id.String()]
		ids := []results.RunID{j.id}
		if from != nil && j.point.Precision > 0 {
			ids = k.ended(from, j.point)
		}
		if from == nil || ids == nil {
			left = append(left, j)
			continue
		}
		if j.point.Precision > 0 {
			if err := k.drop(func(run *results.Run) bool { return run.ID.Point == j.point.Index }); err != nil {
				return err
			}
		}
		if err := k.take(from, j, ids); err != nil {
			return err
		}
	}
	k.pending = left
	return nil
}

// ended lists a point's runs in a task's directory, if its precision wants no more.
func (k *cluster) ended(from *rundir.Dir, p *spec.Point) (ids []results.RunID) {
	all, _ := from.RunIDs() // the task may be removing some; the next look will tell
	runs := finished{}
	for _, id := range all {
		if id.Point == p.Index {
			if run, err := from.Run(id); err == nil {
				runs[id] = run
			}
		}
	}
	exp := k.exp.Clone()
	exp.Keep(func(other *spec.Point) bool { return other.Index == p.Index })
	exp = k.limits.advance(exp, runs)
	if _, complete := summarizePoint(exp.Points[0], runs); complete {
		for _, j := range plan(exp, Shard{}, nil) {
			ids = append(ids, j.id)
		}
	}
	return ids
}

func (k *cluster) take(from *rundir.Dir, j job, ids []results.RunID) error {
	for _, id := range ids {
		if k.finished[id] != nil {
			continue
		}
		run, err := from.Run(id)
		if err == nil {
			err = k.opts.guest.made(run)
		}
		if err != nil {
			return err
		}
		if err = k.dir.CopyRun(from, id); err != nil {
			return err
		}
		k.meter.Begin(k.cost(j)).Reach(1)
		k.add(run)
	}
	return nil
}

// clear removes what the tasks needed, once all that they made has been collected.
func (k *cluster) clear() error {
	if err := k.collect(); err != nil {
		return err
	}
	for _, path := range append(k.shards(), filepath.Join(k.folder, "testbed")) {
		_ = os.RemoveAll(path) // what is left only wastes space
	}
	return nil
}
