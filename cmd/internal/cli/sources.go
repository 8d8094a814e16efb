package cli

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/queries"
)

func (s *session) storeDir() string { return cmp.Or(s.Store, "stemma.db") }

// release closes the store of --store, so that other processes can have it.
func (s *session) release() error {
	store := s.stored
	s.stored = nil
	if store == nil {
		return nil
	}
	return store.Close()
}

// writing opens the store for a change. If that fails in a store that did not exist, none is left.
func (s *session) writing(change func(*graph.Store) error) error {
	if err := s.release(); err != nil {
		return err
	}
	store, err := graph.Open(s.storeDir(), graph.Options{Write: true, Memory: int64(s.Memory)})
	if err != nil {
		return err
	}
	if err := change(store); err != nil {
		return errors.Join(err, store.Abandon())
	}
	return store.Close()
}

// throwAway returns a store that holds some files until the session ends.
func (s *session) throwAway(name string, paths []string) (_ *graph.Store, err error) {
	if store := s.temporary[name]; store != nil {
		return store, nil
	}
	if s.scratch == "" {
		if s.scratch, err = os.MkdirTemp("", "stemma-data-"); err != nil {
			return nil, err
		}
		s.temporary = map[string]*graph.Store{}
	}
	store, err := graph.Open(filepath.Join(s.scratch, name), graph.Options{Write: true, Memory: int64(s.Memory)})
	if err != nil {
		return nil, err
	}
	summary, err := s.load(store, paths, loaders.Options{NeededOnly: s.neededOnly, NoCheckpoint: true}, warningLimit)
	if err != nil {
		return nil, errors.Join(err, store.Close())
	}
	s.temporary[name] = store
	s.tellSkipped(summary)
	return store, nil
}

// store returns the store to read: that of --data, or else that of --store.
func (s *session) store() (_ *graph.Store, err error) {
	if len(s.Data) > 0 {
		return s.throwAway("data", slices.Concat(s.Data, s.ProvenanceDir))
	}
	if s.stored == nil {
		s.stored, err = graph.Open(s.storeDir(), graph.Options{Memory: int64(s.Memory)})
	}
	return s.stored, err
}

// onlyStore is store for a command that cannot work on anything else.
func (s *session) onlyStore(command string) (*graph.Store, error) {
	if len(s.Endpoint)+len(s.ProvenanceEndpoint) > 0 || len(s.ProvenanceDir) > 0 && len(s.Data) == 0 {
		return nil, usagef("%s works on one store; use --store or --data, not endpoints or --provenance-dir", command)
	}
	return s.store()
}

// reading runs a command on a snapshot of onlyStore.
func (s *session) reading(command string, read func(*graph.Snapshot) error) error {
	store, err := s.onlyStore(command)
	if err != nil {
		return err
	}
	return withSnapshot(store, read)
}

func withSnapshot(store *graph.Store, read func(*graph.Snapshot) error) error {
	snapshot, err := store.Snapshot()
	if err != nil {
		return err
	}
	err = read(snapshot)
	return cmp.Or(err, snapshot.Close())
}

func (s *session) requireQuads(snapshot *graph.Snapshot) error {
	if snapshot.Len() == 0 && len(s.Data) == 0 && !s.mayBeEmpty {
		return fmt.Errorf("the store in %s is empty; fill it with stemma load PATH", s.storeDir())
	}
	return nil
}

// newEngine returns an engine without sources.
func (s *session) newEngine(flags engineFlags) *queries.Engine {
	return &queries.Engine{
		StrictDefaultGraph: flags.DefaultGraph == "strict", LocalJoins: flags.LocalJoins,
		Service: s.endpoint, LoadFiles: true, Memory: int64(s.Memory),
	}
}

// engine returns the union of all the sources that the flags name.
func (s *session) engine(flags engineFlags) (*queries.Engine, error) {
	e := s.newEngine(flags)
	var seen []string
	for _, url := range slices.Concat(s.Endpoint, s.ProvenanceEndpoint) {
		endpoint, err := s.endpoint(url)
		if err != nil {
			return nil, usageError{err}
		}
		if !slices.Contains(seen, url) {
			seen = append(seen, url)
			e.Endpoints = append(e.Endpoints, endpoint)
		}
	}
	if len(s.Endpoint) == 0 || len(s.Data) > 0 {
		store, err := s.store()
		switch alone := len(s.ProvenanceEndpoint)+len(s.ProvenanceDir) == 0; {
		case !alone && s.Store == "" && errors.Is(err, graph.ErrNoStore):
			err = nil // provenance can be read on its own
		case err == nil && alone:
			err = withSnapshot(store, s.requireQuads)
		}
		if err != nil {
			return nil, err
		}
		if store != nil {
			e.Stores = append(e.Stores, store)
		}
	}
	if len(s.ProvenanceDir) > 0 && len(s.Data) == 0 {
		store, err := s.throwAway("provenance", s.ProvenanceDir)
		if err != nil {
			return nil, err
		}
		e.Stores = append(e.Stores, store)
	}
	return e, nil
}
