package graph

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph/internal/wordindex"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/graph/words"
)

// wordStore is a store under test, which has little memory so that its sorts spill.
type wordStore struct {
	*Store
	t *testing.T
}

func openWordStore(t *testing.T, dir string) wordStore {
	store, err := Open(dir, Options{Write: true, Memory: 1 << 20})
	s := wordStore{store, t}
	s.check(err)
	t.Cleanup(func() { s.check(store.Close()) })
	return s
}

func (s wordStore) check(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

func (s wordStore) change(edit func(*Tx)) {
	tx, err := s.Begin(s.t.Context())
	s.check(err)
	edit(tx)
	_, err = tx.Commit(s.t.Context())
	s.check(err)
}

func (s wordStore) addTitle(tx *Tx, subject, title string) {
	s.check(tx.Writer().Add(Quad{S: IRI(subject), P: IRI(vocab.DCTerms + "title"), O: String(title)}))
}

func (s wordStore) read(do func(*Snapshot)) {
	snapshot, err := s.Snapshot()
	s.check(err)
	defer func() { s.check(snapshot.Close()) }()
	do(snapshot)
}

func (s wordStore) state() (state WordIndex) {
	s.read(func(snapshot *Snapshot) {
		var err error
		state, err = snapshot.WordIndex()
		s.check(err)
	})
	state.Bytes = 0
	return state
}

// ranked returns the hits of a search as lines.
func (s wordStore) ranked(snapshot *Snapshot, search *WordSearch, text string) (hits []string) {
	q, err := words.Parse(text)
	s.check(err)
	s.check(search.Ranked(s.t.Context(), q, func(id ID, best words.Match) error {
		subject, err := snapshot.Term(id)
		hits = append(hits, fmt.Sprintf("%03d %s %s", best.Size, subject.Value(), best.Text))
		return err
	}))
	s.check(search.Close())
	return hits
}

func (s wordStore) search(ctx context.Context, text string) (hits []string) {
	s.read(func(snapshot *Snapshot) {
		search, err := snapshot.WordSearch(ctx)
		s.check(err)
		hits = s.ranked(snapshot, search, text)
	})
	return hits
}

// testWords has some that share their first bytes, and so all or most of their key in the index.
var testWords = strings.Fields(`a an the of Öl ol graph graphs graphite 図書館 図書
	internationalisation internationalization internationale internationalen международный международного`)

func randomText(r *rand.Rand, most int) string {
	var text []string
	for range 1 + r.IntN(most) {
		if r.IntN(3) == 0 {
			text = append(text, fmt.Sprint("w", r.IntN(900)))
		} else {
			text = append(text, testWords[r.IntN(len(testWords))])
		}
	}
	return strings.Join(text, " ")
}

func randomLabel(r *rand.Rand) Quad {
	predicates := append(words.Predicates()[:6], "urn:other")
	graphs := []Term{{}, IRI("urn:stemma:one"), IRI("urn:stemma:two")}
	q := Quad{
		S: IRI(fmt.Sprint([]string{"urn:s", vocab.OpenAlex + "W"}[r.IntN(2)], 1+r.IntN(150))),
		P: IRI(predicates[r.IntN(len(predicates))]),
		G: graphs[r.IntN(len(graphs))],
	}
	text := randomText(r, 5)
	objects := []Term{String(text), String(text), LangString(text, "de"), IRI(text), Typed("7", vocab.XSDInteger)}
	q.O = objects[r.IntN(len(objects))]
	return q
}

func (s wordStore) quads() (all []Quad) {
	s.read(func(snapshot *Snapshot) {
		for q, err := range snapshot.Quads(s.t.Context(), Quad{}) {
			s.check(err)
			all = append(all, q)
		}
	})
	return all
}

// changeAtRandom adds, deletes and replaces in one or two steps.
func (s wordStore) changeAtRandom(r *rand.Rand, tx *Tx) {
	ctx := s.t.Context()
	present := s.quads()
	for step := range 1 + r.IntN(2) {
		if step > 0 {
			between, err := tx.Snapshot(ctx)
			s.check(err)
			s.check(between.Close())
		}
		w := tx.Writer()
		for range r.IntN(400) {
			s.check(w.Add(randomLabel(r)))
		}
		for range r.IntN(len(present)/3 + 1) {
			s.check(w.Delete(present[r.IntN(len(present))]))
		}
		switch r.IntN(5) {
		case 0:
			tx.ReplaceGroups("urn:stemma:one")
		case 1:
			records, err := tx.Records(ctx, RecordScope{Kind: "test", Groups: []Group{"urn:stemma:two"}})
			s.check(err)
			for range 50 {
				s.check(w.Replace(records, randomLabel(r).S))
			}
		case 2:
			tx.Reclaim()
		}
	}
}

// plainSearch works out the hits of a search from all quads, sorted.
func plainSearch(quads []Quad, text string) (hits []string) {
	q, _ := words.Parse(text)
	literals := map[string][]words.Label{}
	for _, quad := range quads {
		if quad.O.IsLiteral() && slices.Contains(words.Predicates(), quad.P.Value()) {
			graph := uint64(slices.Index([]string{"", "urn:stemma:one", "urn:stemma:two"}, quad.G.Value()))
			label := words.Label{Predicate: quad.P.Value(), Text: quad.O.Value(), Graph: graph}
			literals[quad.S.Value()] = append(literals[quad.S.Value()], label)
		}
	}
	for subject, own := range literals {
		if best := q.Best(words.JoinNames(own)); best.Size > 0 {
			hits = append(hits, fmt.Sprintf("%03d %s %s", best.Size, subject, best.Text))
		}
	}
	slices.Sort(hits)
	return hits
}

func TestWordIndexGivesTheAnswersOfAScan(t *testing.T) {
	r := rand.New(rand.NewPCG(18, 1))
	dir := t.TempDir()
	s := openWordStore(t, dir)
	s.change((*Tx).IndexWords)
	allHits := 0
	for round := range 16 {
		s.change(func(tx *Tx) {
			s.changeAtRandom(r, tx)
			if round%8 == 7 {
				tx.DropWordIndex()
				tx.IndexWords()
			}
		})
		if round%5 == 0 {
			s.check(s.Close())
			s = openWordStore(t, dir)
		}
		if !s.state().Current {
			t.Fatalf("the index is not current after round %d", round)
		}
		texts := []string{"7", "w*", "the w*", "w1*", "internationali*", "a internationalisa*", "междунар*", "graph g*"}
		for range 6 {
			texts = append(texts, randomText(r, 3))
		}
		quads := s.quads()
		s.read(func(snapshot *Snapshot) {
			s.check(snapshot.Verify(t.Context()))
			for _, text := range texts {
				scanner, err := wordindex.NewSearcher(snapshot.view, false, wordindex.Workspace{Dir: t.TempDir()})
				s.check(err)
				scanned := s.ranked(snapshot, &WordSearch{searcher: scanner}, text)
				if indexed := s.search(t.Context(), text); !slices.Equal(indexed, scanned) {
					t.Fatalf("round %d, %q: the index gives %q, and a scan %q", round, text, indexed, scanned)
				}
				bySize := func(a, b string) int { return strings.Compare(a[:3], b[:3]) }
				want := plainSearch(quads, text)
				if !slices.IsSortedFunc(scanned, bySize) || !slices.Equal(slices.Sorted(slices.Values(scanned)), want) {
					t.Fatalf("round %d, %q: got %q, want %q", round, text, scanned, want)
				}
				allHits += len(want)
			}
		})
	}
	if allHits < 1000 {
		t.Errorf("the searches had only %d hits", allHits)
	}
}

func TestWordIndexThatAnotherReleaseLeftBehindIsNotUsed(t *testing.T) {
	s := openWordStore(t, t.TempDir())
	s.change(func(tx *Tx) {
		s.addTitle(tx, "urn:a", "Old maps")
		tx.IndexWords()
	})
	s.change(func(tx *Tx) {
		tx.words = wordIndexPlan{} // as a release that does not know the index
		s.addTitle(tx, "urn:b", "New maps")
	})
	s.change(func(tx *Tx) { s.addTitle(tx, "urn:c", "Maps") })

	var causes []string
	ctx := warning.WithHandler(t.Context(), func(w warning.Warning) { causes = append(causes, w.Cause) })
	hits := s.search(ctx, "maps")
	s.read(func(snapshot *Snapshot) { s.check(snapshot.Verify(ctx)) })
	if len(hits) != 3 || s.state() != (WordIndex{Exists: true}) || len(causes) != 2 {
		t.Errorf("got %q with the warnings %q, and the index is %+v", hits, causes, s.state())
	}

	s.change((*Tx).IndexWords)
	s.read(func(snapshot *Snapshot) { s.check(snapshot.Verify(ctx)) })
	if again := s.search(ctx, "maps"); !slices.Equal(again, hits) || !s.state().Current || len(causes) != 2 {
		t.Errorf("got %q with the warnings %q, and the index is %+v", again, causes, s.state())
	}

	s.change((*Tx).DropWordIndex)
	s.read(func(snapshot *Snapshot) {
		entries := snapshot.view.Iter('w')
		if entries.SeekGE([]byte{'w'}) {
			t.Error("the index has left entries behind")
		}
		s.check(entries.Close())
	})
	if again := s.search(ctx, "maps"); !slices.Equal(again, hits) || s.state().Exists || len(causes) != 2 {
		t.Errorf("got %q with the warnings %q, and the index is %+v", again, causes, s.state())
	}
}

func TestVerifyFindsAWrongWordIndex(t *testing.T) {
	s := openWordStore(t, t.TempDir())
	s.change((*Tx).IndexWords)
	s.change(func(tx *Tx) {
		tx.words = wordIndexPlan{}
		s.addTitle(tx, "urn:a", "Not indexed")
	})
	s.read(func(snapshot *Snapshot) {
		stamp, err := snapshot.wordStamp(t.Context())
		s.check(err)
		change := s.db.NewChange(t.TempDir())
		defer change.Discard()
		s.check(wordindex.WriteStamp(change, stamp))
		s.check(change.Apply(t.Context()))
	})
	s.read(func(snapshot *Snapshot) {
		if err := snapshot.Verify(t.Context()); !errors.Is(err, ErrCorrupt) {
			t.Errorf("Verify gave %v", err)
		}
	})
}

// countdown is a context that ends when it has been asked some number of times.
type countdown struct {
	context.Context
	cancel func()
	left   chan struct{}
}

func (c countdown) Err() error {
	select {
	case <-c.left:
	default:
		c.cancel()
	}
	return c.Context.Err()
}

func TestQuadsAndWordIndexLandTogether(t *testing.T) {
	s := openWordStore(t, t.TempDir())
	s.change((*Tx).IndexWords)
	for looks := 0; ; looks++ {
		inner, cancel := context.WithCancel(t.Context())
		ctx := countdown{inner, cancel, make(chan struct{}, looks)}
		for range looks {
			ctx.left <- struct{}{}
		}
		tx, err := s.Begin(t.Context())
		s.check(err)
		s.addTitle(tx, "urn:a", "Maps")
		_, err = tx.Commit(ctx)
		cancel()
		hits := s.search(t.Context(), "maps")
		if !s.state().Current || len(hits) != len(s.quads()) || (err == nil) != (len(hits) == 1) {
			t.Fatalf("a commit that ended with %v left %q, and the index is %+v", err, hits, s.state())
		}
		if err == nil {
			return
		}
	}
}
