package comparison

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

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
	// Candidates is how many targets a title proposes at most. The default is 3.
	Candidates int
	// Strict makes a bad record an error instead of a warning.
	Strict bool
}

// Files compares each origin with the targets that share a DOI, ISBN or ISSN
// with it, or else with those whose titles are nearest, the best first. An
// origin that is broken or has no target gets a row with an Error. Of env, only
// Memory and Warn are used.
func Files(
	ctx context.Context, env rules.Env, origin, target loaders.BibFile, opts FilesOptions, row func(Pair) error,
) error {
	ctx = env.Context(ctx)
	budget := derive.Budget(env.Memory)
	m := &matcher{FilesOptions: opts, targets: newIndex(budget)}
	m.warn = func(p loaders.Problem) { warning.Report(ctx, p.Cause, "%v", p) }
	defer m.targets.close()
	if opts.IDs != nil {
		origins := newIndex(budget)
		defer origins.close()
		return m.listed(ctx, origins, origin, target, row)
	}
	allTerms := func(r *keyed) []term { return append(titleTerms(r), pidTerms(r)...) }
	if err := m.fill(ctx, m.targets, target, allTerms); err != nil {
		return err
	}
	read := func(ctx context.Context, push func(Pair) error) error {
		visit := func(r loaders.BibRecord) error { return push(Pair{OriginID: r.ID, Origin: r}) }
		return origin.Read(ctx, visit, func(p loaders.Problem) error {
			if err := m.skip(p); err != nil {
				return err
			}
			return push(Pair{Error: p.String()})
		}, m.warn)
	}
	return inOrder(ctx, read, m.search, row)
}

const noCandidate = "no candidate"

// matcher finds the targets of origins.
type matcher struct {
	FilesOptions
	warn    func(loaders.Problem)
	targets *index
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
	read := func(ctx context.Context, push func(loaders.BibRecord) error) error {
		return file.Read(ctx, push, m.skip, m.warn)
	}
	key := func(dst []*keyed, r loaders.BibRecord) ([]*keyed, error) { return append(dst, withKeys(r)), nil }
	if err := inOrder(ctx, read, key, func(r *keyed) error { return x.add(r, terms(r)) }); err != nil {
		return err
	}
	return x.seal(ctx)
}

// search appends the rows of an origin, which comes as the row that it has without a target.
func (m *matcher) search(dst []Pair, alone Pair) ([]Pair, error) {
	if alone.Error != "" {
		return append(dst, alone), nil
	}
	origin := withKeys(alone.Origin)
	wanted := cmp.Or(m.Candidates, 3)
	targets, shared, err := m.targets.byPIDs(origin)
	alone.Query = strings.Join(shared, " ")
	if shared == nil && err == nil && origin.titleKey != "" {
		targets, err = m.targets.byTitle(origin, wanted+shortlisted)
		alone.Query = "title:" + origin.titleKey
	}
	if err != nil {
		return dst, err
	}
	first := len(dst)
	for _, target := range targets {
		if p := m.pair(origin, target); shared != nil || p.Title.sum() >= 4*leastMeanRatio {
			dst = append(dst, p)
		}
	}
	slices.SortStableFunc(dst[first:], func(a, b Pair) int { return cmp.Compare(merit(b), merit(a)) })
	if shared == nil {
		dst = dst[:min(len(dst), first+wanted)]
	}
	if len(dst) == first {
		alone.Error = noCandidate
		if origin.titleKey == "" {
			alone.Error += ": it has no title, and shares no identifier"
		}
		return append(dst, alone), nil
	}
	setMatches(dst[first:], alone.Query)
	return dst, nil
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
	byID := func(r *keyed) []term { return []term{{kind: idTerm, a: r.ID}} }
	err := m.fill(ctx, origins, origin, byID)
	if err == nil {
		err = m.fill(ctx, m.targets, target, byID)
	}
	if err != nil {
		return err
	}
	read := func(_ context.Context, push func(request) error) error {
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
	return inOrder(ctx, read, func(dst []Pair, r request) ([]Pair, error) { return m.answer(dst, origins, r) }, row)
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
