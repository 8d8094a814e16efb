//go:build linux

package main

import (
	"bytes"
	"crypto/sha256"
	"flag"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stemma-graph/stemma/cmd/internal/bench/synthetic"
	"github.com/stemma-graph/stemma/graph"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

var kills = flag.Int("kills", 100, "how often to kill each writing command")

// runTime matches the statements in which two runs of a rule differ.
var runTime = regexp.MustCompile(`(endedAtTime)> "[^"]*"`)

// state verifies a store, and returns its format, a digest of its quads, and what it knows of sources and results.
func state(t *testing.T, dir string) string {
	t.Helper()
	store, err := graph.Open(dir, graph.Options{Memory: 16 << 20})
	Check(t, err)
	defer func() { Check(t, store.Close()) }()
	return stateOf(t, store)
}

func stateOf(t *testing.T, store *graph.Store) string {
	t.Helper()
	snapshot := Must(store.Snapshot())
	defer func() { Check(t, snapshot.Close()) }()
	Check(t, snapshot.Verify(t.Context()))
	var lines []string
	for _, q := range Collect(t, All(store)) {
		lines = append(lines, runTime.ReplaceAllString(q.String(), "$1"))
	}
	slices.Sort(lines)
	stats, digest := Must(snapshot.Stats()), sha256.Sum256([]byte(strings.Join(lines, "\n")))
	return fmt.Sprintf("format %d, %d quads, %d loads, %x, %s",
		stats.Format, len(lines), len(stats.Loads), digest, knowledgeOf(t, store, snapshot))
}

// write is a writing command, with the store that it starts from and the two states that it may leave.
type write struct {
	args                []string
	base, before, after string
	duration            time.Duration
}

// eachWrite runs a test for a load, a replacement, an unload, an update of several steps, and a rule.
func eachWrite(t *testing.T, test func(*testing.T, write)) {
	dir := t.TempDir()
	var rows, rdf, works bytes.Buffer
	Check(t, synthetic.MetaCSV(&rows, &rdf, 100))
	Check(t, synthetic.Works(&works, 100, false))
	base := filepath.Join(dir, "base")
	out(t,
		stemma(t, base, "load", Write(t, dir, "meta.csv", rows.Bytes()), Write(t, dir, "works.jsonl", works.Bytes())))
	var fewerRows bytes.Buffer
	Check(t, synthetic.MetaCSV(&fewerRows, new(bytes.Buffer), 80))
	for _, args := range [][]string{
		{"load", Write(t, dir, "more.nq", generated(2, 3000))},
		{"load", "--replace", Write(t, dir, "fewer.csv", fewerRows.Bytes())},
		{"unload", "openalex"},
		{"update", `INSERT { GRAPH <urn:copy> { ?s ?p ?o } } WHERE { ?s ?p ?o } ;
			DELETE WHERE { GRAPH ?g { ?s dcterms:title ?o } } ; ADD <urn:copy> TO DEFAULT`},
		{"map"},
	} {
		t.Run(args[0], func(t *testing.T) { test(t, newWrite(t, base, args...)) })
	}
}

// newWrite runs a command on a copy of a store, to learn what it leaves and how long it takes.
func newWrite(t *testing.T, base string, args ...string) write {
	w := write{args: append(args, "--memory", "16MiB"), base: base, before: state(t, base)}
	whole, cmd := w.prepare(t)
	start := time.Now()
	out(t, cmd)
	w.duration, w.after = time.Since(start), state(t, whole)
	if w.after == w.before {
		t.Fatal("the command changes nothing")
	}
	return w
}

// prepare returns a copy of the store, and the command on it. The command's temporary folder lies beside it.
func (w write) prepare(t *testing.T) (store string, cmd *exec.Cmd) {
	store = filepath.Join(t.TempDir(), "store")
	Check(t, os.CopyFS(store, os.DirFS(w.base)))
	cmd = stemma(t, store, w.args...)
	cmd.Env = append(os.Environ(), "TMPDIR="+filepath.Dir(store))
	return store, cmd
}

// check holds a store against the status of the command that has ended.
func (w write) check(t *testing.T, store string, cmd *exec.Cmd) (landed bool) {
	t.Helper()
	got, code := state(t, store), cmd.ProcessState.ExitCode()
	if got != w.before && got != w.after || code == 0 && got != w.after || code == 1 && got != w.before || code > 1 {
		t.Fatalf("after %v the store has %s\nbefore: %s\nafter: %s", cmd.ProcessState, got, w.before, w.after)
	}
	left := slices.Concat(Must(filepath.Glob(filepath.Join(store, "scratch"))),
		Must(filepath.Glob(filepath.Join(store, "..", "stemma*"))))
	if code >= 0 && len(left) > 0 {
		t.Fatalf("after %v there is still %v", cmd.ProcessState, left)
	}
	return got == w.after
}

// again checks that the command succeeds on a store on which it has failed.
func (w write) again(t *testing.T, store string) {
	t.Helper()
	cmd := stemma(t, store, w.args...)
	out(t, cmd)
	w.check(t, store, cmd)
}

// openReader opens a store before the command runs. check holds that a state which was pinned then
// is still the same, and that the reader sees what a new one does.
func (w write) openReader(t *testing.T, dir string) (check func()) {
	reader := Must(graph.Open(dir, graph.Options{Memory: 16 << 20}))
	pinned := Must(reader.Pinned())
	return func() {
		if stateOf(t, pinned) != w.before || stateOf(t, reader) != state(t, dir) {
			t.Fatalf("a reader has %s, and pinned %s", stateOf(t, reader), stateOf(t, pinned))
		}
		Check(t, pinned.Close())
		Check(t, reader.Close())
	}
}

// signalAtRandom spreads the moments over the time that the command takes; no result depends on them.
func signalAtRandom(signal syscall.Signal, times int) func(*testing.T, write) {
	return func(t *testing.T, w write) {
		r, outcomes := rand.New(rand.NewPCG(1, uint64(signal))), map[string]int{}
		for i := range times {
			store, cmd := w.prepare(t)
			// Without a reader, the command gets as far as removing the old files.
			checkReader := func() {}
			if i%4 == 0 {
				checkReader = w.openReader(t, store)
			}
			Check(t, cmd.Start())
			timer := time.AfterFunc(time.Duration(r.Float64()*1.1*float64(w.duration)), func() {
				_ = cmd.Process.Signal(signal) // it may have ended
			})
			// Follow the machine's pace, so that the moments keep reaching past the commit.
			if cmd.Wait() == nil {
				w.duration -= w.duration / 8
			} else {
				w.duration += w.duration / 32
			}
			timer.Stop()
			landed := w.check(t, store, cmd)
			checkReader()
			outcomes[fmt.Sprintf("%v, landed %v", cmd.ProcessState, landed)]++
			if !landed && i%10 == 0 {
				w.again(t, store)
			}
			Check(t, os.RemoveAll(store))
		}
		t.Log(outcomes)
	}
}

func TestKillLeavesBeforeOrAfter(t *testing.T) { eachWrite(t, signalAtRandom(syscall.SIGKILL, *kills)) }

func TestCtrlCLeavesNoScratch(t *testing.T) { eachWrite(t, signalAtRandom(syscall.SIGINT, 10)) }

// A cap on the size of files fails the first write past it, as a full disk does.
func TestFullDiskLeavesBeforeOrAfter(t *testing.T) {
	eachWrite(t, func(t *testing.T, w write) {
		failures := 0
		for size := uint64(0); ; size = 2*size + 50 {
			store, cmd := w.prepare(t)
			text, err := capped(cmd, map[int]uint64{syscall.RLIMIT_FSIZE: size}).CombinedOutput()
			if err != nil && (cmd.ProcessState.ExitCode() != 1 || !bytes.Contains(text, []byte("file too large"))) {
				t.Fatalf("with %d bytes: %v\n%.2000s", size, err, text)
			}
			if w.check(t, store, cmd) {
				break
			}
			failures++
			if failures%3 == 0 {
				w.again(t, store)
			}
		}
		if failures < 3 {
			t.Errorf("only %d runs met the cap", failures)
		}
	})
}

func TestFullDiskLeavesNoPartOfAResult(t *testing.T) {
	dir := t.TempDir()
	store, old := filepath.Join(t.TempDir(), "store"), Write(t, dir, "all.nq", []byte("old"))
	out(t, stemma(t, store, "load", Write(t, t.TempDir(), "a.nq", generated(1, 2000))))
	text, err := capped(stemma(t, store, "export", "-o", old),
		map[int]uint64{syscall.RLIMIT_FSIZE: 10_000}).CombinedOutput()
	if err == nil || !bytes.Contains(text, []byte("file too large")) || string(Must(os.ReadFile(old))) != "old" ||
		len(Must(os.ReadDir(dir))) != 1 {
		t.Errorf("got %v, %s and the files %v", err, text, Must(os.ReadDir(dir)))
	}
}

func TestFlippedByteIsNeverAWrongAnswer(t *testing.T) {
	dir := t.TempDir()
	store := filepath.Join(dir, "store")
	out(t, stemma(t, store, "load", Write(t, dir, "a.nq", generated(1, 1500))))
	out(t, stemma(t, store, "update", "INSERT DATA { <urn:a> <urn:b> 'c' }"))
	export := out(t, stemma(t, store, "export", "--quiet"))
	r, refused := rand.New(rand.NewPCG(1, 1)), map[string]int{}
	Check(t, filepath.WalkDir(store, func(path string, e fs.DirEntry, err error) error {
		if err != nil || e.IsDir() {
			return err
		}
		data, kind := Must(os.ReadFile(path)), strings.Trim(e.Name(), "0123456789-.")
		for i := 0; i < 8 && len(data) > 0; i++ {
			at := r.IntN(len(data))
			if i < 2 { // the end has the last change, or a footer
				at = len(data) - 1 - r.IntN(min(len(data), 50))
			}
			flipped := slices.Clone(data)
			flipped[at] ^= 1 << r.IntN(8)
			Check(t, os.WriteFile(path, flipped, 0o666))
			cmd := stemma(t, store, "export", "--quiet")
			switch text, err := cmd.CombinedOutput(); {
			case err == nil && string(text) != export:
				t.Errorf("%s, offset %d: a wrong answer", e.Name(), at)
			case err != nil && (cmd.ProcessState.ExitCode() != 1 || stemma(t, store, "verify").Run() == nil):
				t.Errorf("%s, offset %d: %v, or verify finds nothing\n%.1000s", e.Name(), at, err, text)
			case err != nil:
				refused[kind]++
			}
		}
		return os.WriteFile(path, data, 0o666)
	}))
	for _, kind := range []string{"FORMAT", "STATE", "sst"} {
		if refused[kind] == 0 {
			t.Errorf("no flip in %s was noticed: %v", kind, refused)
		}
	}
}
