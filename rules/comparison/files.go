package comparison

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/internal/derive"
)

// FilesOptions adds to Options how the pairs are found.
type FilesOptions struct {
	Options
	// IDs, if set, visits the ids of the pairs to compare, and no others are looked for.
	IDs func(visit func(origin, target string) error) error
	// Candidates is how many targets a title proposes at most. The default is 3, and all further ones that the model
	// calls the same.
	Candidates int
	// Strict makes a bad record an error instead of a warning.
	Strict bool
}

// Files compares each origin with the targets that share a DOI, ISBN or ISSN with it and, unless one of those matches,
// with those whose titles are nearest. The most probable come first. An origin that is broken or has no target gets a
// row with an Error. Of env, only Memory and Warn are used.
func Files(
	ctx context.Context, env rules.Env, origin, target loaders.BibFile, opts FilesOptions, row func(Pair) error,
) error {
	ctx = env.Context(ctx)
	budget := derive.SortingBudget(ctx, env.Memory)
	m := newMatcher(ctx, opts)
	m.targets = newIndex(budget)
	defer m.targets.close()
	if opts.IDs != nil {
		origins := newIndex(budget)
		defer origins.close()
		return m.listed(ctx, origins, origin, target, row)
	}
	if err := m.fill(ctx, m.targets, target, searchTerms); err != nil {
		return err
	}
	read := func(push func(Pair) error) error {
		visit := func(r loaders.BibRecord) error { return push(Pair{OriginID: r.ID, Origin: r}) }
		return origin.Read(ctx, visit, func(p loaders.Problem) error {
			if err := m.skip(p); err != nil {
				return err
			}
			return push(Pair{Error: p.String()})
		}, m.warn)
	}
	return inBatches(ctx, read, m.search, row)
}

const noCandidate = "no candidate"

// matcher finds the targets of origins.
type matcher struct {
	FilesOptions
	warn    func(loaders.Problem)
	targets *index
}

// newMatcher returns a matcher that has no targets yet.
func newMatcher(ctx context.Context, opts FilesOptions) *matcher {
	return &matcher{FilesOptions: opts, warn: func(p loaders.Problem) { warning.Report(ctx, p.Cause, "%v", p) }}
}

// skip reports a broken record, or fails on it.
func (m *matcher) skip(p loaders.Problem) error {
	if m.Strict {
		return fmt.Errorf("%v; without --strict the record is skipped", p)
	}
	m.warn(p)
	return nil
}

// fill indexes the records of a file by their terms.
func (m *matcher) fill(ctx context.Context, x *index, file loaders.BibFile, terms func(*keyed) []term) error {
	read := func(push func(loaders.BibRecord) error) error {
		return file.Read(ctx, push, m.skip, m.warn)
	}
	key := func(dst []*keyed, r loaders.BibRecord) ([]*keyed, error) { return append(dst, withKeys(r)), nil }
	if err := inBatches(ctx, read, key, func(r *keyed) error { return x.add(r, terms(r)) }); err != nil {
		return err
	}
	return x.seal(ctx)
}

// setMatches tells the rows of one origin of each other.
func setMatches(rows []Pair, query string) {
	var ids []string
	for _, p := range rows {
		if p.Result != nil {
			ids = append(ids, p.TargetID)
		}
	}
	for i := range rows {
		rows[i].Query = query
		rows[i].Matches = ids
	}
}

// request is the neighbouring rows of a table of ids that have one origin.
type request struct {
	origin  string
	targets []string
}

// listed compares the pairs that the table of ids names.
func (m *matcher) listed(
	ctx context.Context, origins *index, origin, target loaders.BibFile, row func(Pair) error,
) error {
	err := m.fill(ctx, origins, origin, idTerms)
	if err == nil {
		err = m.fill(ctx, m.targets, target, idTerms)
	}
	if err != nil {
		return err
	}
	read := func(push func(request) error) error {
		var r request
		err := m.IDs(func(origin, target string) error {
			if r.targets != nil && (origin != r.origin || len(r.targets) == maxPostings) {
				if err := push(r); err != nil {
					return err
				}
				r = request{}
			}
			r.origin = origin
			r.targets = append(r.targets, target)
			return nil
		})
		if err != nil || r.targets == nil {
			return cmp.Or(err, errors.New("the table of ids has no row"))
		}
		return push(r)
	}
	return inBatches(ctx, read, func(dst []Pair, r request) ([]Pair, error) { return m.answer(dst, origins, r) }, row)
}

// answer appends the rows of a request.
func (m *matcher) answer(dst []Pair, origins *index, r request) ([]Pair, error) {
	found, err := origins.byID(r.origin)
	if err != nil {
		return dst, err
	}
	if len(found) == 0 {
		missing := fmt.Sprintf("no origin record has the id %q", r.origin)
		for _, id := range r.targets {
			dst = append(dst, Pair{OriginID: r.origin, TargetID: id, Error: missing})
		}
	}
	for _, origin := range found {
		first := len(dst)
		for _, id := range r.targets {
			targets, err := m.targets.byID(id)
			if err != nil {
				return dst, err
			}
			if len(targets) == 0 {
				missing := noCandidate
				if id != "" {
					missing = fmt.Sprintf("no target record has the id %q", id)
				}
				dst = append(dst, Pair{OriginID: origin.ID, TargetID: id, Origin: origin.BibRecord, Error: missing})
			}
			for _, target := range targets {
				dst = append(dst, m.pair(origin, target))
			}
		}
		setMatches(dst[first:], "table of ids")
	}
	return dst, nil
}
