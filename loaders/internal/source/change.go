package source

import (
	"context"
	"errors"
	"fmt"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/internal/scholarly"
)

// Options are the options of the same names in package loaders.
type Options struct {
	Strict, Replace, NeededOnly bool
	Graph                       graph.Term
	With                        scholarly.Groups
	// Cut has the sources of which only the records on a list are kept.
	Cut []Name
}

// Change follows what one transaction does to the sources, and keeps their records with its commit.
type Change struct {
	tx     *graph.Tx
	opts   Options
	before Holdings
	facts  map[Name]*Facts

	tally Tally
	// replaced has the sections that hold only what the transaction adds.
	replaced Sections
	// replacedGraph says that the graph of Options.Graph does so.
	replacedGraph bool

	// Effects and Warnings are set by the commit. They hold only if it succeeds.
	Effects  []Effect
	Warnings []Warning
}

// Effect is what a transaction did to a source.
type Effect struct {
	Source Name
	graph.Changes
	// Replaced counts the records that took the place of a different copy.
	Replaced int64
	// Whole says that the source, or a section of it, holds only what the transaction added.
	Whole bool
}

// Warning is a warning about a source.
type Warning struct {
	// Path is the path of the load that it is best told with.
	Path, Cause, Detail string
}

// Begin starts to follow a transaction.
func Begin(ctx context.Context, tx *graph.Tx, opts Options) (*Change, error) {
	snapshot, err := tx.Before()
	if err != nil {
		return nil, err
	}
	before, err := Read(ctx, snapshot)
	if err := errors.Join(err, snapshot.Close()); err != nil {
		return nil, err
	}
	c := &Change{tx: tx, opts: opts, before: before, facts: map[Name]*Facts{}}
	for _, name := range Names() {
		c.facts[name] = new(Facts)
		if !opts.Replace {
			c.facts[name].earlier = before.Descriptions[name]
		}
	}
	tx.OnCommit(c.review)
	return c, nil
}

// Facts returns where the family of a source says what it knows.
func (c *Change) Facts(name Name) *Facts { return c.facts[name] }

// With returns the groups that the load keeps of a source. Those of earlier loads are among them, because a new copy of
// a record would otherwise lose them, or stand beside what an older copy said.
func (c *Change) With(name Name) scholarly.Groups {
	if c.opts.Replace {
		return c.opts.With & offeredBy[name]
	}
	return c.opts.With&offeredBy[name] | c.before.With(name)
}

// Finish comes before the commit of a load, with all that it has brought. It fails if the options forbid that.
func (c *Change) Finish(ctx context.Context, tally Tally) error {
	if c.opts.Strict || c.opts.Replace {
		if err := c.requireComplete(); err != nil {
			return err
		}
	}
	return c.Replace(ctx, tally)
}

func (c *Change) requireComplete() error {
	consequence := "without --strict the rest is loaded, and the source counts as incomplete"
	if c.opts.Replace {
		consequence = "--replace needs all of a source, or it would remove the records of what is missing"
	}
	for _, name := range Names() {
		for _, note := range c.facts[name].notes {
			if note.Kind == Incomplete {
				return fmt.Errorf("%s is incomplete: %v; %s", name, note, consequence)
			}
		}
	}
	return nil
}

// Unload has the commit remove a source, and reports whether the store has anything of it.
func (c *Change) Unload(name Name) bool {
	groups := name.Groups(c.before.Fingerprints)
	c.tx.ReplaceGroups(groups...)
	c.tx.Reclaim()
	for section := range SectionCount {
		if section.Source() == name {
			c.replaced = c.replaced.With(section)
		}
	}
	_, isDescribed := c.before.Descriptions[name]
	return isDescribed || len(groups) > 0
}

func (c *Change) warn(name Name, cause, format string, args ...any) {
	c.Warnings = append(c.Warnings, Warning{c.tally.firstPath(name), cause, fmt.Sprintf(format, args...)})
}
