package graph_test

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stemma-graph/stemma/graph"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

const editionSize = 1200

var editionPredicate = graph.IRI("urn:edition")

// edition returns quads that share no object with those of another number. Edition 0 is empty.
func edition(number int) (quads []graph.Quad) {
	for i := range min(number, 1) * editionSize {
		subject := graph.IRI(fmt.Sprint("urn:s", i))
		quads = append(quads, graph.Quad{S: subject, P: editionPredicate, O: graph.String(fmt.Sprint(number, " ", i))})
	}
	return quads
}

func replaceQuads(t *testing.T, store *graph.Store, old, fresh []graph.Quad) {
	tx := Must(store.Begin(t.Context()))
	w := tx.Writer()
	for _, q := range old {
		Check(t, w.Delete(q))
	}
	for _, q := range fresh {
		Check(t, w.Add(q))
	}
	Must(tx.Commit(t.Context()))
}

// editionIn returns the edition in a snapshot, and fails unless there is exactly one, whole.
func editionIn(t *testing.T, s *graph.Snapshot) (number int) {
	t.Helper()
	quads := Collect(t, s.Quads(t.Context(), graph.Quad{P: editionPredicate}))
	if len(quads) > 0 {
		Must(fmt.Sscan(quads[0].O.Value(), &number))
	}
	if !maps.Equal(setOf(quads), setOf(edition(number))) {
		t.Fatalf("the %d quads are not edition %d", len(quads), number)
	}
	return number
}

func setOf(quads []graph.Quad) map[graph.Quad]bool {
	set := map[graph.Quad]bool{}
	for _, q := range quads {
		set[q] = true
	}
	return set
}

func presentEdition(t *testing.T, store *graph.Store) int {
	t.Helper()
	s := Must(store.Snapshot())
	defer func() { Check(t, s.Close()) }()
	return editionIn(t, s)
}

func statsOf(t *testing.T, store *graph.Store) graph.Stats {
	s := Must(store.Snapshot())
	defer func() { Check(t, s.Close()) }()
	return Must(s.Stats())
}

// checkNoOldFiles checks that the folder of a store holds the tables of its present state and no others.
func checkNoOldFiles(t *testing.T, dir string, want graph.Stats) {
	t.Helper()
	var size int64
	for _, entry := range Must(os.ReadDir(filepath.Join(dir, "pebble"))) {
		size += Must(entry.Info()).Size()
	}
	states := Must(os.ReadDir(filepath.Join(dir, "states")))
	if size != want.Bytes || len(states) != 1 {
		t.Errorf("the folder has %d bytes for %d, and the states %v", size, want.Bytes, states)
	}
}

// Two Stores in one process share as little as two processes do.
func TestReadersKeepTheirStateBesideAWriter(t *testing.T) {
	type held struct {
		edition  int
		snapshot *graph.Snapshot
		pinned   *graph.Store
	}
	r := rand.New(rand.NewPCG(16, 1))
	dir := filled(t)
	writer := Must(graph.Open(dir, graph.Options{Write: true}))
	stores := []*graph.Store{writer, Must(graph.Open(dir, graph.Options{})), Must(graph.Open(dir, graph.Options{}))}
	var open []held
	release := func(h held) {
		if editionIn(t, h.snapshot) != h.edition || presentEdition(t, h.pinned) != h.edition {
			t.Fatalf("a reader has lost edition %d", h.edition)
		}
		Check(t, errors.Join(h.snapshot.Verify(t.Context()), h.snapshot.Close(), h.pinned.Close()))
	}
	for newest := 1; newest <= 15; newest++ {
		replaceQuads(t, writer, edition(newest-1), edition(newest))
		for _, store := range stores {
			switch r.IntN(3) {
			case 0:
				// Nothing is read yet, so that no table is open when later commits drop it.
				open = append(open, held{newest, Must(store.Snapshot()), Must(store.Pinned())})
			case 1:
				if got := presentEdition(t, store); got != newest {
					t.Fatalf("after edition %d a new snapshot has %d", newest, got)
				}
			}
		}
		r.Shuffle(len(open), func(i, j int) { open[i], open[j] = open[j], open[i] })
		for len(open) > 3 {
			release(open[0])
			open = open[1:]
		}
	}
	for _, h := range open {
		release(h)
	}
	stats := statsOf(t, writer)
	for _, store := range stores {
		Check(t, store.Close())
	}
	checkNoOldFiles(t, dir, stats)
}

func TestIdleReaderLetsOldFilesGo(t *testing.T) {
	dir := filled(t, edition(1)...)
	synctest.Test(t, func(t *testing.T) {
		writer := Must(graph.Open(dir, graph.Options{Write: true}))
		reader := Must(graph.Open(dir, graph.Options{}))
		presentEdition(t, reader)
		time.Sleep(time.Minute)
		replaceQuads(t, writer, edition(1), edition(2))
		time.Sleep(time.Minute)
		checkNoOldFiles(t, dir, statsOf(t, writer))
		Check(t, errors.Join(reader.Close(), writer.Close()))
	})
}

func TestReaderFollowsAStoreThatIsMadeAnew(t *testing.T) {
	dir := filled(t, edition(1)...)
	reader := Must(graph.Open(dir, graph.Options{}))
	defer func() { Check(t, reader.Close()) }()
	presentEdition(t, reader)
	if os.RemoveAll(dir) != nil {
		t.Skip("this system does not remove open files")
	}
	if _, err := reader.Snapshot(); !errors.Is(err, graph.ErrNoStore) {
		t.Errorf("without a store: %v", err)
	}
	Check(t, os.Rename(filled(t, edition(2)...), dir))
	if got := presentEdition(t, reader); got != 2 {
		t.Errorf("got edition %d", got)
	}
}

func TestNewStoreAppearsWithItsFirstCommit(t *testing.T) {
	dir := t.TempDir()
	writer := Must(graph.Open(dir, graph.Options{Write: true}))
	if _, err := graph.Open(dir, graph.Options{}); !errors.Is(err, graph.ErrNoStore) {
		t.Errorf("before the first commit: %v", err)
	}
	replaceQuads(t, writer, nil, edition(1))
	if got := editionIn(t, snapshotOf(t, dir)); got != 1 {
		t.Errorf("got edition %d", got)
	}
	Check(t, writer.Close())
}

func TestSecondWriterIsToldOfTheFirst(t *testing.T) {
	t.Parallel()
	dir := filled(t)
	first := Must(graph.Open(dir, graph.Options{Write: true, Command: "stemma bk enrich"}))
	_, err := graph.Open(dir, graph.Options{Write: true})
	want := fmt.Sprintf("process %d (stemma bk enrich)", os.Getpid())
	if !errors.Is(err, graph.ErrInUse) || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v", err)
	}
	replaceQuads(t, first, nil, edition(1)) // the second has not harmed it
	Check(t, first.Close())
	Check(t, Must(graph.Open(dir, graph.Options{Write: true})).Close())
}

func TestStoreInUseStaysOpen(t *testing.T) {
	store := Must(graph.Open(filled(t, edition(1)...), graph.Options{Write: true}))
	for name, use := range map[string]func() (end func() error){
		"snapshot":     func() func() error { return Must(store.Snapshot()).Close },
		"transaction":  func() func() error { return Must(store.Begin(t.Context())).Rollback },
		"pinned store": func() func() error { return Must(store.Pinned()).Close },
		"cursor": func() func() error {
			s := Must(store.Snapshot())
			c := s.Cursor()
			c.NextSubject(0)
			Check(t, s.Close())
			return c.Close
		},
	} {
		end := use()
		if store.Close() == nil || store.Abandon() == nil || presentEdition(t, store) != 1 {
			t.Fatalf("the store was closed under a %s", name)
		}
		Check(t, end())
	}
	Check(t, errors.Join(store.Close(), store.Close()))
}

func TestUseAfterCloseIsAnError(t *testing.T) {
	store := Must(graph.Open(filled(t, edition(1)...), graph.Options{Write: true}))
	s := Must(store.Snapshot())
	editionIn(t, s)
	pinned := Must(store.Pinned())
	if _, err := pinned.Begin(t.Context()); !errors.Is(err, graph.ErrReadOnly) {
		t.Errorf("a transaction of a pinned store: %v", err)
	}
	Check(t, errors.Join(s.Close(), s.Close(), pinned.Close(), store.Close()))
	errs := map[string]error{"Verify": s.Verify(t.Context())}
	_, errs["Snapshot"] = store.Snapshot()
	_, errs["Begin"] = store.Begin(t.Context())
	_, errs["Pinned"] = store.Pinned()
	_, errs["Snapshot of Pinned"] = pinned.Snapshot()
	_, errs["Lookup"] = s.Lookup(editionPredicate)
	_, errs["Stats"] = s.Stats()
	errs["Quads"] = nil
	for _, err := range s.Quads(t.Context(), graph.Quad{}) {
		errs["Quads"] = err
	}
	for name, err := range errs {
		if !errors.Is(err, graph.ErrClosed) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

// contents returns the files below dir.
func contents(t *testing.T, dir string) map[string]string {
	files := map[string]string{}
	Check(t, filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files[path] = string(Must(os.ReadFile(path)))
		}
		return err
	}))
	return files
}

func setMode(t *testing.T, dir string, mode fs.FileMode) {
	Check(t, filepath.WalkDir(dir, func(path string, _ fs.DirEntry, err error) error {
		return errors.Join(err, os.Chmod(path, mode))
	}))
}

func TestReadingNeedsNoRightToWrite(t *testing.T) {
	for _, dir := range []string{copyOfFixture(t, "format1"), filled(t, edition(1)...)} {
		before := contents(t, dir)
		setMode(t, dir, 0o555)
		store := Must(graph.Open(dir, graph.Options{}))
		quads := Collect(t, All(store))
		Check(t, store.Close())
		setMode(t, dir, 0o777)
		if len(quads) == 0 || !maps.Equal(before, contents(t, dir)) {
			t.Errorf("%d quads were read, or the folder has changed", len(quads))
		}
	}
}

func TestDiskSpaceIsGivenBack(t *testing.T) {
	const size = 20_000
	r := rand.New(rand.NewPCG(2, 2))
	record := func(i int) graph.Quad {
		title := graph.String(fmt.Sprintf("%x %x", r.Uint64(), r.Uint64()))
		return graph.Quad{S: graph.IRI(fmt.Sprint("urn:s", i)), P: graph.IRI(fmt.Sprint("urn:p", i%7)), O: title}
	}
	var quads []graph.Quad
	for i := range size {
		quads = append(quads, record(i))
	}
	dir := filled(t, quads...)
	store := Must(graph.Open(dir, graph.Options{Write: true}))
	defer func() { Check(t, store.Close()) }()
	first := statsOf(t, store).Bytes
	for round := range 5 {
		var old, fresh []graph.Quad
		for _, i := range r.Perm(size)[:size/20] {
			old = append(old, quads[i])
			quads[i] = record(i)
			fresh = append(fresh, quads[i])
		}
		replaceQuads(t, store, old, fresh)
		stats := statsOf(t, store)
		checkNoOldFiles(t, dir, stats)
		if stats.Bytes > first*13/10 {
			t.Errorf("round %d: the store has grown from %d to %d bytes", round, first, stats.Bytes)
		}
	}
	replaceQuads(t, store, quads[size/100:], nil)
	if left := statsOf(t, store).Bytes; left > first/10 {
		t.Errorf("a hundredth of the quads takes %d of %d bytes", left, first)
	}
}

func BenchmarkSnapshotOfAReader(b *testing.B) {
	dir := b.TempDir()
	writer := Must(graph.Open(dir, graph.Options{Write: true}))
	Add(b, writer, edition(1))
	reader := Must(graph.Open(dir, graph.Options{}))
	for b.Loop() {
		Check(b, Must(reader.Snapshot()).Close())
	}
	Check(b, errors.Join(reader.Close(), writer.Close()))
}

func BenchmarkCommitOfOneQuad(b *testing.B) {
	store := Must(graph.Open(b.TempDir(), graph.Options{Write: true}))
	Add(b, store, edition(1))
	for i := 0; b.Loop(); i++ {
		Add(b, store, []graph.Quad{{S: graph.IRI(fmt.Sprint("urn:n", i)), P: editionPredicate, O: editionPredicate}})
	}
	Check(b, store.Close())
}
