package session

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/queries"
)

// StoreDir returns the folder of the embedded store.
func (s *Session) StoreDir() string { return cmp.Or(s.Store, "stemma.db") }

// Release closes the store of --store, so that another process can write to it.
func (s *Session) Release() error {
	var err error
	for _, store := range []*graph.Store{s.pinned, s.store} {
		if store != nil {
			err = errors.Join(err, store.Close())
		}
	}
	s.pinned = nil
	s.store = nil
	return err
}

// OpenToWrite opens the store of --store for writing until the Run ends, and creates it if need be.
func (s *Session) OpenToWrite() (*graph.Store, error) {
	if err := s.checkQuadsFlag(); err != nil {
		return nil, err
	}
	if err := s.Release(); err != nil {
		return nil, err
	}
	opts := graph.Options{Write: true, Memory: int64(s.Memory), Command: s.Command, Scratch: s.Scratch}
	store, err := graph.Open(s.StoreDir(), opts)
	if err != nil {
		return nil, err
	}
	s.store = store
	return store, nil
}

// ChangeStore runs a change that commits as its last step. If that fails in a store that did not exist, none is left.
// With --data, which only the shell allows, it changes the throw-away store.
func (s *Session) ChangeStore(change func(*graph.Store) error) error {
	if store := s.throwAways[dataStore]; store != nil {
		return change(store)
	}
	store, err := s.OpenToWrite()
	if err != nil {
		return err
	}
	if err := change(store); err != nil {
		s.store = nil
		return errors.Join(err, store.Abandon())
	}
	s.Committed()
	return nil
}

// dataStore is the name of the throw-away store of --data.
const dataStore = "data"

// ThrowAway returns a store that holds some files until the session ends. Each name is loaded only once.
func (s *Session) ThrowAway(name string, paths []string) (*graph.Store, error) {
	if store := s.throwAways[name]; store != nil {
		return store, nil
	}
	store, err := s.openScratchStore(name)
	if err != nil {
		return nil, err
	}
	opts := loaders.Options{NeededOnly: s.NeededOnly, NoCheckpoint: true}
	isOnlySource := name == dataStore && len(s.Endpoint)+len(s.ProvenanceEndpoint) == 0
	if s.MapsOnly && isOnlySource && len(s.With) == 0 {
		// The load's own sorts, and later the mapping's, have the rest of the memory.
		s.joined = loaders.NewPIDJoin(s.scratchDir, int64(s.Memory)/2)
		opts = loaders.Options{Join: s.joined, NoCheckpoint: true}
	}
	summary, err := s.Load(store, paths, opts)
	if err != nil {
		return nil, errors.Join(err, store.Abandon())
	}
	s.throwAways[name] = store
	s.TellSkipped(summary)
	return store, nil
}

// Joined returns what the load of --data has kept out of its store under MapsOnly, or nil.
func (s *Session) Joined() *loaders.PIDJoin { return s.joined }

func (s *Session) openScratchStore(name string) (*graph.Store, error) {
	if err := s.makeScratchDir(); err != nil {
		return nil, err
	}
	if s.throwAways == nil {
		s.throwAways = map[string]*graph.Store{}
	}
	return graph.Open(filepath.Join(s.scratchDir, name), graph.Options{Write: true, Memory: int64(s.Memory)})
}

// storeToRead returns the store to read: that of --data, or else that of --store.
func (s *Session) storeToRead() (*graph.Store, error) {
	if err := s.checkQuadsFlag(); err != nil {
		return nil, err
	}
	if len(s.Data) > 0 {
		return s.ThrowAway(dataStore, slices.Concat(s.Data, s.ProvenanceDir))
	}
	if s.store != nil {
		return cmp.Or(s.pinned, s.store), nil
	}
	if len(s.With) > 0 {
		s.Warn("--with not used", "--with is for load and --data; the store has the groups that it was loaded with")
	}
	var err error
	s.store, err = graph.Open(s.StoreDir(), graph.Options{Memory: int64(s.Memory)})
	if err != nil || s.Serves {
		return s.store, err
	}
	// A command asks many queries, which must agree even if another process commits between them.
	s.pinned, err = s.store.Pinned()
	return s.pinned, err
}

// OnlyStore returns the store to read, for a command that cannot work on anything else.
func (s *Session) OnlyStore(command string) (*graph.Store, error) {
	if len(s.Endpoint)+len(s.ProvenanceEndpoint) > 0 || len(s.ProvenanceDir) > 0 && len(s.Data) == 0 {
		return nil, Usagef("%s works on one store; use --store or --data, not endpoints or --provenance-dir", command)
	}
	return s.storeToRead()
}

// ReadStore runs a command on a snapshot of OnlyStore.
func (s *Session) ReadStore(command string, read func(*graph.Snapshot) error) error {
	store, err := s.OnlyStore(command)
	if err != nil {
		return err
	}
	return WithSnapshot(store, read)
}

// WithSnapshot runs read on a snapshot of a store, and closes that.
func WithSnapshot(store *graph.Store, read func(*graph.Snapshot) error) error {
	snapshot, err := store.Snapshot()
	if err != nil {
		return err
	}
	err = read(snapshot)
	return cmp.Or(err, snapshot.Close())
}

// RequireQuads says what to do if the store is empty.
func (s *Session) RequireQuads(snapshot *graph.Snapshot) error {
	if snapshot.Len() == 0 && len(s.Data) == 0 && !s.Serves {
		return fmt.Errorf("the store in %s is empty; fill it with stemma load PATH", s.StoreDir())
	}
	return nil
}

// NewEngine returns an engine without sources.
func (s *Session) NewEngine(flags EngineFlags) *queries.Engine {
	return &queries.Engine{
		StrictDefaultGraph: flags.DefaultGraph == "strict", LocalJoins: flags.LocalJoins,
		Service: s.OpenEndpoint, LoadFiles: true, Memory: int64(s.Memory),
	}
}

// Engine returns the union of all the sources that the flags name.
func (s *Session) Engine(flags EngineFlags) (*queries.Engine, error) {
	if err := s.checkQuadsFlag(); err != nil {
		return nil, err
	}
	engine := s.NewEngine(flags)
	var seen []string
	for _, url := range slices.Concat(s.Endpoint, s.ProvenanceEndpoint) {
		if slices.Contains(seen, url) {
			continue
		}
		seen = append(seen, url)
		endpoint, err := s.OpenEndpoint(url)
		if err != nil {
			return nil, Usage(err)
		}
		if !slices.Contains(engine.Endpoints, endpoint) { // a cluster may be named with and without its parameters
			engine.Endpoints = append(engine.Endpoints, endpoint)
		}
	}
	if len(s.Endpoint) == 0 || len(s.Data) > 0 {
		stores, err := s.dataStores()
		if err != nil {
			return nil, err
		}
		engine.Stores = stores
	}
	if len(s.ProvenanceDir) > 0 && len(s.Data) == 0 {
		store, err := s.ThrowAway("provenance", s.ProvenanceDir)
		if err != nil {
			return nil, err
		}
		engine.Stores = append(engine.Stores, store)
	}
	return engine, nil
}

// dataStores returns the store to read. Provenance can be read on its own, so beside that there need be none.
func (s *Session) dataStores() ([]*graph.Store, error) {
	store, err := s.storeToRead()
	hasProvenance := len(s.ProvenanceEndpoint)+len(s.ProvenanceDir) > 0
	switch {
	case hasProvenance && s.Store == "" && errors.Is(err, graph.ErrNoStore):
		return nil, nil
	case err != nil:
		return nil, err
	case !hasProvenance:
		err = WithSnapshot(store, s.RequireQuads)
	}
	return []*graph.Store{store}, err
}
