package graph_test

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/stemma-graph/stemma/graph"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// childVariable tells a test that it is the child of another, and in which folder its store is.
const childVariable = "STEMMA_TEST_CHILD_STORE"

// child is this test in a process of its own. It prints a line with an edition at each step.
type child struct {
	*exec.Cmd
	lines *bufio.Scanner
}

func startChild(t *testing.T, dir string) child {
	cmd := exec.CommandContext(t.Context(), Must(os.Executable()), "-test.run=^"+t.Name()+"$")
	cmd.Env = append(os.Environ(), childVariable+"="+dir)
	cmd.Stderr = os.Stderr
	Must(cmd.StdinPipe()) // it stays open, so a child can wait on it
	lines := bufio.NewScanner(Must(cmd.StdoutPipe()))
	Check(t, cmd.Start())
	return child{cmd, lines}
}

// next returns the edition in the child's next line, or false if the child has ended.
func (c child) next(t *testing.T) (number int, ok bool) {
	if !c.lines.Scan() {
		return 0, false
	}
	if _, err := fmt.Sscan(c.lines.Text(), &number); err != nil {
		t.Fatalf("the child says %q", c.lines.Text())
	}
	return number, true
}

// kill ends the child, and returns the last edition that it has printed, or else known.
func (c child) kill(t *testing.T, known int) int {
	Check(t, c.Process.Kill())
	for {
		number, ok := c.next(t)
		if !ok {
			_ = c.Wait() // it was killed
			return known
		}
		known = number
	}
}

// writeEditions replaces the edition in a store by the next, for ever. Each time, that leaves enough to compact.
func writeEditions(t *testing.T, dir string) {
	store := Must(graph.Open(dir, graph.Options{Write: true}))
	for number := presentEdition(t, store); ; number++ {
		fmt.Println(number)
		replaceQuads(t, store, edition(number), edition(number+1))
	}
}

// The moments are spread over the time that a commit takes, with its migration or its compaction and
// the removal of old files. No result depends on them.
func TestKilledWriterBesideReaders(t *testing.T) {
	if dir := os.Getenv(childVariable); dir != "" {
		writeEditions(t, dir)
	}
	r := rand.New(rand.NewPCG(9, 9))
	commitTime := 20 * time.Millisecond
	for round := range 8 {
		dir := copyOfFixture(t, "format1")
		reader := Must(graph.Open(dir, graph.Options{}))
		for range 3 {
			before := presentEdition(t, reader)
			held := Must(reader.Snapshot())
			writer := startChild(t, dir)
			printed, _ := writer.next(t)
			if printed != before {
				t.Fatalf("a reader has edition %d, and the next writer %d", before, printed)
			}
			// In every other round the reader goes on, so that the writer finds old files to remove.
			if round%2 == 1 {
				Check(t, held.Close())
				held = nil
			}
			for end := time.Now().Add(time.Duration(2 * r.Float64() * float64(commitTime))); time.Now().Before(end); {
				presentEdition(t, reader)
			}
			printed = writer.kill(t, printed)
			after := presentEdition(t, reader)
			if after != printed && after != printed+1 {
				t.Fatalf("the writer had committed edition %d, and the store has %d", printed, after)
			}
			if after == before {
				commitTime += commitTime / 2
			} else {
				commitTime -= commitTime / 4
			}
			if held != nil {
				checkHeld(t, held, before)
			}
		}
		checkNextWriter(t, dir, reader)
	}
}

func checkHeld(t *testing.T, held *graph.Snapshot, want int) {
	if got := editionIn(t, held); got != want {
		t.Fatalf("a snapshot of edition %d has %d", want, got)
	}
	Check(t, errors.Join(held.Verify(t.Context()), held.Close()))
}

// checkNextWriter closes the reader, and checks that one more commit leaves a sound store without old files.
func checkNextWriter(t *testing.T, dir string, reader *graph.Store) {
	last := presentEdition(t, reader)
	Check(t, reader.Close())
	writer := Must(graph.Open(dir, graph.Options{Write: true}))
	replaceQuads(t, writer, edition(last), edition(last+1))
	checkHeld(t, Must(writer.Snapshot()), last+1)
	checkNoOldFiles(t, dir, statsOf(t, writer))
	Check(t, writer.Close())
}

func TestFilesOfAKilledReaderGo(t *testing.T) {
	if dir := os.Getenv(childVariable); dir != "" {
		held := Must(Must(graph.Open(dir, graph.Options{})).Snapshot())
		fmt.Println(editionIn(t, held))
		Must(io.ReadAll(os.Stdin))
		Check(t, held.Close())
		return
	}
	dir := filled(t, edition(1)...)
	needed := contents(t, dir)
	reader := startChild(t, dir)
	reader.next(t)
	writer := Must(graph.Open(dir, graph.Options{Write: true}))
	replaceQuads(t, writer, edition(1), edition(2))
	stats := statsOf(t, writer)
	Check(t, writer.Close())
	for path := range needed {
		Must(os.Stat(path))
	}
	reader.kill(t, 0)
	snapshotOf(t, dir)
	checkNoOldFiles(t, dir, stats)
}

func TestWriterIsNamedWithoutItsArguments(t *testing.T) {
	if dir := os.Getenv(childVariable); dir != "" {
		writeEditions(t, dir)
	}
	t.Parallel()
	dir := t.TempDir()
	writer := startChild(t, dir)
	writer.next(t)
	_, err := graph.Open(dir, graph.Options{Write: true})
	writer.kill(t, 0)
	want := fmt.Sprintf("process %d (graph.test) ", writer.Process.Pid)
	if !errors.Is(err, graph.ErrInUse) || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v", err)
	}
}
