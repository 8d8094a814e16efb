package web

import (
	"cmp"
	"net/http"

	"github.com/stemma-graph/stemma/cmd/internal/web/protocol"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
)

// workbench makes the pages of a Site.
type workbench struct {
	site *Site
	// engine has one request's share of the memory, and is the endpoint's too.
	engine   *queries.Engine
	endpoint *protocol.Endpoint
}

func (s *Site) newWorkbench(concurrent int) *workbench {
	engine := s.Engine
	engine.Memory = cmp.Or(engine.Memory, graph.DefaultMemory) / int64(concurrent)
	engine.LoadFiles = false
	engine.Service = protocol.ServiceAmong(s.ServiceHosts)
	endpoint := &protocol.Endpoint{
		Origins:   s.Origins,
		Engine:    &engine,
		Zone:      s.Zone,
		TextIndex: s.TextIndex,
		Token:     s.Token,
		Federated: s.ServiceHosts != nil,
	}
	return &workbench{site: s, engine: &engine, endpoint: endpoint}
}

// pinned returns a workbench that sees the present state of the stores, whatever is committed later, so that the
// queries behind one page agree. Call release when done with it.
func (b *workbench) pinned() (fixed *workbench, release func(), err error) {
	engine, endpoint := *b.engine, *b.endpoint
	engine.Stores = nil
	endpoint.Engine = &engine
	release = func() {
		for _, store := range engine.Stores {
			_ = store.Close() // it was only read, and the answer has been sent
		}
	}
	for _, store := range b.engine.Stores {
		pinned, err := store.Pinned()
		if err != nil {
			release()
			return nil, nil, err
		}
		engine.Stores = append(engine.Stores, pinned)
	}
	return &workbench{site: b.site, engine: &engine, endpoint: &endpoint}, release, nil
}

type pageHandler func(*workbench, http.ResponseWriter, *protocol.Request) error

// inOneState returns a handler that gives each request a pinned workbench.
func (b *workbench) inOneState(handle pageHandler) protocol.Handler {
	return func(w http.ResponseWriter, r *protocol.Request) error {
		fixed, release, err := b.pinned()
		if err != nil {
			return err
		}
		defer release()
		return handle(fixed, w, r)
	}
}

// sparql serves the endpoint. A pinned store is read-only, so an update gets the store itself.
func (b *workbench) sparql(w http.ResponseWriter, r *protocol.Request) error {
	serve := func(b *workbench, w http.ResponseWriter, r *protocol.Request) error { return b.endpoint.Serve(w, r) }
	if r.Form.Has("update") {
		return serve(b, w, r)
	}
	return b.inOneState(serve)(w, r)
}
