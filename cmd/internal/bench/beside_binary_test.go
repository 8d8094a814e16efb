//go:build unix

package bench_test

import (
	"bufio"
	"cmp"
	"crypto/sha256"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/cespare/xxhash/v2"

	"github.com/stemma-graph/stemma/cmd/internal/bench/synthetic"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

var (
	otherBinary = flag.String("other", "", "the other stemma in TestAnalysesBesideABinary; by default this one")
	recordCount = flag.Int("records", 0, "the size of TestAnalysesBesideABinary, in title records; by default a few")
	classCount  = flag.Int("classes", 0, "the size of the RVK in TestLargeClassification; by default a few")
)

func digestOfFile(t *testing.T, path string) string {
	f := Must(os.Open(path))
	defer f.Close()
	digest := sha256.New()
	size := Must(io.Copy(digest, f))
	if size == 0 {
		t.Errorf("%s is empty", path)
	}
	return fmt.Sprintf("%d bytes with the digest %.8x", size, digest.Sum(nil))
}

// digestOfGraphs sums up the quads in those of stemma's graphs whose names start in some way.
func digestOfGraphs(t *testing.T, dir, start string) string {
	store := Must(graph.Open(dir, graph.Options{}))
	defer func() { Check(t, store.Close()) }()
	var (
		count, sum uint64
		line       []byte
	)
	for q, err := range All(store) {
		Check(t, err)
		if strings.HasPrefix(q.G.Value(), vocab.Stemma+start) {
			line = q.Append(line[:0])
			count++
			sum += xxhash.Sum64(line)
		}
	}
	if count == 0 {
		t.Errorf("%s has no such graph: %s", dir, start)
	}
	return fmt.Sprintf("%d quads with the digest %x", count, sum)
}

// comparedTask is a command that two binaries run, each on a store that it has loaded itself.
type comparedTask struct {
	name string
	// load is nil if the command needs no store.
	load, command []string
	// outcome describes what the command has written.
	outcome func(store string) string
}

// TestAnalysesBesideABinary times audit, a load of OpenAIRE and bk enrich beside another build of stemma, and holds
// both to the same output.
func TestAnalysesBesideABinary(t *testing.T) {
	records := cmp.Or(*recordCount, 1000)
	dir := scratch(t)
	out := filepath.Join(dir, "out.jsonl")
	patch := filepath.Join(dir, "titles.patch")
	dump := create(t, filepath.Join(dir, "openaire"), func(w io.Writer) error {
		return synthetic.OpenAIRE(w, records/4)
	})
	ours := newCommands(t)
	other := *ours
	other.binary = cmp.Or(*otherBinary, ours.binary)

	for _, task := range []comparedTask{
		{
			name:    "audit",
			load:    []string{"load", writeNQuads(t, synthetic.Options{Quads: 10 * records})},
			command: []string{"audit", "-o", out},
			outcome: func(string) string { return digestOfFile(t, out) },
		},
		{
			name:    "load of OpenAIRE",
			command: []string{"load", "--strict", dump},
			outcome: func(store string) string { return digestOfGraphs(t, store, "openAIRE") },
		},
		{
			name:    "bk enrich",
			load:    enrichmentLoad(t, records),
			command: enrichAll(patch),
			outcome: func(store string) string {
				return digestOfFile(t, patch) + " and " + digestOfGraphs(t, store, "rule")
			},
		},
	} {
		otherTime, want := task.run(t, &other, "other")
		ourTime, got := task.run(t, ours, "this")
		t.Logf("%s: %.2f of the other's time, and %.2f of its CPU time",
			task.name, float64(ourTime)/float64(otherTime), float64(ours.cpu)/float64(other.cpu))
		if got != want {
			t.Errorf("%s gives %s, and the other binary %s", task.name, got, want)
		}
	}
}

func (task comparedTask) run(t *testing.T, c *commands, binary string) (took time.Duration, outcome string) {
	defer func() { Check(t, os.RemoveAll(c.store)) }()
	if task.load != nil {
		c.run(task.load...)
	}
	c.cpu, c.peak = 0, 0
	took = c.run(task.command...)
	t.Logf("%s, %s binary: %v, %v of CPU, %d MiB",
		task.name, binary, took.Round(time.Millisecond), c.cpu.Round(time.Millisecond), c.peak>>10)
	return took, task.outcome(c.store)
}

// TestLargeClassification gives the peak memory of the bk commands under a small budget, with an RVK of which every
// other class is mapped. The budget must not change their output.
func TestLargeClassification(t *testing.T) {
	classes := cmp.Or(*classCount, 2000)
	dir := scratch(t)
	data := Shared(t, "enrichment/bk")
	ppns := Must(os.Open(filepath.Join(data, "bk2ppn.csv")))
	defer ppns.Close()
	var bk, sample []string
	for rows := bufio.NewScanner(ppns); rows.Scan(); {
		if class, _, _ := strings.Cut(rows.Text(), ","); len(class) == len("00.00") {
			bk = append(bk, class)
		}
	}
	scheme := filepath.Join(dir, "rvk.ndjson")
	mappings := create(t, filepath.Join(dir, "rvk_bk.csv"), func(mappings io.Writer) error {
		create(t, scheme, func(scheme io.Writer) (err error) {
			sample, err = synthetic.Classification(scheme, mappings, classes, bk)
			return err
		})
		return nil
	})
	titles := create(t, filepath.Join(dir, "titles.pp"), func(w io.Writer) error {
		return synthetic.Titles(w, classes/10, sample)
	})

	const small = "--memory=64MiB"
	c := newCommands(t)
	c.measure("load "+small,
		"load", small, filepath.Join(data, "bk-concepts.ndjson.gz"), ppns.Name(), scheme, mappings, titles)
	out := filepath.Join(dir, "answer")
	trust := " --policy concordances --trust-concordance any"
	for _, command := range []string{"bk enrich --mode all", "bk check", "bk coverage AB"} {
		args := append(strings.Fields(command+trust), "-o", out)
		c.measure(command+" "+small, append(args, small)...)
		got := digestOfFile(t, out)
		c.measure(command, args...)
		if want := digestOfFile(t, out); got != want {
			t.Errorf("%s %s gives %s, not %s", command, small, got, want)
		}
	}
}
