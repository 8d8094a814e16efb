package eval

import (
	"context"
	"crypto/rand"
	"fmt"
	"sync"
	"time"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/graph/warning"
)

// Context is what the expressions of one execution share. It belongs to one goroutine; Fork makes one for another.
type Context struct {
	Base string
	// Solution must change between solutions: BNODE("a") gives one node for each.
	Solution uint64
	// Err is the first fault that should end the query instead of dropping a row.
	Err error
	// IsStored, if set, reports whether the data has a term. A fork needs its own.
	IsStored func(Term) bool

	run    *queryRun
	scope  string // starts the label of each new blank node
	blanks uint64
	// expectsErrors is set while the arguments of a COALESCE are compiled, whose errors are no surprise to anyone.
	expectsErrors bool
}

// queryRun is what a Context shares with its forks.
type queryRun struct {
	ctx  context.Context
	done <-chan struct{}
	now  func() Term
	// warned has the topics that have been warned of.
	warned sync.Map
}

// NewContext returns the Context of a query that ends with ctx, and sends its warnings there.
func NewContext(ctx context.Context, base string) Context {
	now := func() Term {
		return graph.Typed(time.Now().UTC().Format("2006-01-02T15:04:05.999Z"), vocab.XSDDateTime)
	}
	return Context{Base: base, run: &queryRun{ctx: ctx, done: ctx.Done(), now: sync.OnceValue(now)}}
}

// Fork returns a Context of the same query for another goroutine. They agree on NOW, and give each warning only once.
func (c *Context) Fork() *Context { return &Context{Base: c.Base, run: c.shared()} }

// shared makes the zero Context that of a query which never ends and has nobody to warn.
func (c *Context) shared() *queryRun {
	if c.run == nil {
		c.run = NewContext(context.Background(), c.Base).run
	}
	return c.run
}

// fail notes a fault that ends the query, if it is the first.
func (c *Context) fail(err error) {
	if c.Err == nil {
		c.Err = err
	}
}

// interrupted reports whether the query was cancelled or has timed out, and then sets Err.
func (c *Context) interrupted() bool {
	run := c.shared()
	select {
	case <-run.done:
		c.fail(context.Cause(run.ctx))
		return true
	default:
		return false
	}
}

// warnOnce reports a warning, unless the query has had one of this cause about the same topic.
func (c *Context) warnOnce(cause, topic, format string, args ...any) {
	run := c.shared()
	_, known := run.warned.LoadOrStore([2]string{cause, topic}, true)
	if !known {
		warning.Report(run.ctx, cause, format, args...)
	}
}

// NewBlank returns a blank node that no store has.
func (c *Context) NewBlank() Term {
	c.blanks++
	return c.blank(fmt.Sprintf("n%d", c.blanks))
}

// Scoped returns the node that stands for a label during one Solution.
func (c *Context) Scoped(label string) Term { return c.blank(fmt.Sprintf("r%d_%x", c.Solution, label)) }

// blank gives labels the shape that a load gives them, so that an export loads back the same.
func (c *Context) blank(label string) Term {
	if c.scope == "" {
		var b [8]byte
		_, _ = rand.Read(b[:]) // never fails
		c.scope = fmt.Sprintf("s%x_", b)
	}
	return graph.Blank(c.scope + label)
}
