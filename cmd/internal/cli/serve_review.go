package cli

import (
	"context"

	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/cmd/internal/web"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
)

// reviewing returns the way in which the workbench keeps decisions, or nil without --review.
func (c *serveCmd) reviewing(s *session.Session, site *web.Site) (*web.Reviewing, error) {
	if !c.Review {
		return nil, nil
	}
	author, err := c.author()
	if err != nil {
		return nil, err
	}
	if !c.AllowUpdate {
		return &web.Reviewing{Author: author, Apply: web.ApplyTo(s.StoreDir(), s.Scratch)}, nil
	}
	// The server is the store's writer already.
	apply := func(ctx context.Context, u *queries.Update) error {
		_, err := (&queries.Engine{Stores: []*graph.Store{site.Engine.Stores[0]}}).Update(ctx, u)
		return err
	}
	return &web.Reviewing{Author: author, Apply: apply}, nil
}
