package web

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"errors"
	"net/http"
	"sync"

	"github.com/stemma-graph/stemma/cmd/internal/review"
	"github.com/stemma-graph/stemma/cmd/internal/web/protocol"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules/decision"
)

// Reviewing lets the workbench take decisions.
type Reviewing struct {
	Author string
	// Apply changes the store that the Site reads. It is called by one request at a time.
	Apply func(context.Context, *queries.Update) error
}

// ApplyTo returns an Apply that is the writer of the store in a folder only while it runs, so that loads and analyses
// can go on between two decisions. scratch is as in graph.Options.
func ApplyTo(dir, scratch string) func(context.Context, *queries.Update) error {
	const memory = 64 << 20
	return func(ctx context.Context, u *queries.Update) error {
		opts := graph.Options{Write: true, Memory: memory, Command: "stemma serve --review", Scratch: scratch}
		store, err := graph.Open(dir, opts)
		if err != nil {
			return err
		}
		_, err = (&queries.Engine{Stores: []*graph.Store{store}, Memory: memory}).Update(ctx, u)
		return errors.Join(err, store.Close())
	}
}

// reviewDesk shows the queue and takes the decisions.
//
// Two guards keep another site from deciding through a reviewer's browser. Browsers say where a request comes from, and
// one from elsewhere is refused. For those that do not, each form holds a secret that no other site can read.
type reviewDesk struct {
	reviewing *Reviewing // nil if it only shows
	origins   *http.CrossOriginProtection
	token     string
	deciding  sync.Mutex
}

func (s *Site) addReviewRoutes(mux *http.ServeMux, b *workbench, limiter *protocol.Limiter) {
	d := &reviewDesk{reviewing: s.Reviewing, origins: http.NewCrossOriginProtection(), token: rand.Text()}
	decide := func(w http.ResponseWriter, r *protocol.Request) error { return d.decide(b, w, r) }
	mux.Handle("GET /review", limiter.Limit(b.inOneState(d.show), b.showError))
	mux.Handle("POST /review", limiter.Limit(decide, b.showError))
}

// verdicts has what each button of a form asks for.
var verdicts = map[string]decision.Verdict{"accept": decision.Accepted, "reject": decision.Rejected, "clear": ""}

func (d *reviewDesk) admit(r *protocol.Request) error {
	switch {
	case d.reviewing == nil:
		return protocol.Refuse(http.StatusForbidden, "this server takes no decisions; start it with --review")
	case d.origins.Check(r.Request) != nil:
		return protocol.Refuse(http.StatusForbidden, "a decision must come from a page of this server")
	case subtle.ConstantTimeCompare([]byte(r.Form.Get("token")), []byte(d.token)) != 1:
		return protocol.Refuse(http.StatusForbidden,
			"nothing was decided: the form is not from this run of the server; load the page again")
	}
	return nil
}

// decide takes a form. A decision leads on to the pair that has moved up, and taking one back leads to its pair.
func (d *reviewDesk) decide(b *workbench, w http.ResponseWriter, r *protocol.Request) error {
	if err := d.admit(r); err != nil {
		return err
	}
	of, at, err := placeInQueue(r)
	if err != nil {
		return err
	}
	verdict, isKnown := verdicts[r.Form.Get("do")]
	if !isKnown {
		return BadParameter("do must be accept, reject or clear")
	}
	pair, err := d.change(r.Context(), b.engine, review.Change{
		First: r.Form.Get("s"), Second: r.Form.Get("o"),
		Verdict: verdict, Author: d.reviewing.Author, Note: r.Form.Get("note"),
	})
	if errors.Is(err, graph.ErrInUse) {
		return protocol.Refuse(http.StatusConflict, "nothing was decided, so go back and try again later: %w", err)
	} else if err != nil {
		return refusedPair(err)
	}
	subject, object := pair.Subject.Value(), pair.Object.Value()
	next := reviewLink(of, at, "last", subject, "last", object)
	if verdict == "" {
		next = reviewLink(of, at, "s", subject, "o", object)
	}
	http.Redirect(w, r.Request, next, http.StatusSeeOther)
	return nil
}

func (d *reviewDesk) change(ctx context.Context, source queries.Source, c review.Change) (decision.Pair, error) {
	d.deciding.Lock()
	defer d.deciding.Unlock()
	plan, err := c.Plan(ctx, source)
	if err != nil || plan.Update == nil {
		return plan.Pair, err
	}
	return plan.Pair, d.reviewing.Apply(ctx, plan.Update)
}
