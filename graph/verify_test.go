package graph

import (
	"errors"
	"testing"

	"github.com/stemma-graph/stemma/graph/internal/catalog"
)

func TestVerifyFindsAWrongFingerprint(t *testing.T) {
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	store, err := Open(t.TempDir(), Options{Write: true})
	check(err)
	tx, err := store.Begin(t.Context())
	check(err)
	check(tx.Writer().Add(Quad{S: IRI("urn:s"), P: IRI("urn:p"), O: String("o")}))
	_, err = tx.Commit(t.Context())
	check(err)

	s, err := store.Snapshot()
	check(err)
	wrong, err := catalog.ReadFingerprints(s.view)
	check(err)
	for key, fingerprint := range wrong {
		fingerprint.Digest++
		wrong[key] = fingerprint
	}
	change := store.db.NewChange(t.TempDir())
	check(catalog.Update{Totals: s.totals, Fingerprints: wrong}.Write(s.view, change))
	check(change.Apply(t.Context()))
	change.Discard()
	check(s.Close())

	s, err = store.Snapshot()
	check(err)
	if err := s.Verify(t.Context()); !errors.Is(err, ErrCorrupt) {
		t.Errorf("Verify gave %v", err)
	}
	check(s.Close())
	check(store.Close())
}
