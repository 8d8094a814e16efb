package enrichment

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/rdf/token"
	"github.com/stemma-graph/stemma/rules"
)

// ReviseOptions adds to PatchOptions what only a revision needs.
type ReviseOptions struct {
	PatchOptions
	// AllowPartial revises although the mappings seem to be loaded only in part.
	AllowPartial bool
}

// names reports whether a field credits a mapping. One without a reference is credited by its members, or by naming
// none.
func (f targetField) names(x *mapping) bool {
	references := slices.DeleteFunc(f.Values('A'), func(source string) bool { return !token.IsAbsolute(source) })
	if x.Reference == "" {
		return len(references) == 0 || slices.Contains(references, x.referenceByMembers())
	}
	return slices.Contains(references, x.Reference) || slices.Contains(references, x.identifier)
}

// revision is a record as it should be, had it none of our fields.
type revision struct {
	ours               []targetField
	candidates, wanted []candidate
}

func (m *model) recompute(r *record, opts PatchOptions) (v revision, err error) {
	fields, err := m.fieldsOf(r)
	var others []targetField
	for _, f := range fields {
		if f.isOurs {
			v.ours = append(v.ours, f)
		} else {
			others = append(others, f)
		}
	}
	if opts.All || v.ours != nil || others == nil {
		v.candidates = m.candidates(r)
		v.wanted = m.wanted(v.candidates, m.classesOf(r, others), opts.LeavesOnly)
	}
	return v, err
}

// changes returns our fields that no longer follow from the mapping that they credit, and the classes that are lacking.
func (v revision) changes() (removed []targetField, added []candidate) {
	added = slices.Clone(v.wanted)
	for _, f := range v.ours {
		same := func(c candidate) bool { return c.class == f.class }
		if slices.ContainsFunc(v.wanted, same) &&
			slices.ContainsFunc(v.candidates, func(c candidate) bool { return same(c) && f.names(c.mapping) }) {
			added = slices.DeleteFunc(added, same)
		} else {
			removed = append(removed, f)
		}
	}
	return removed, added
}

// Revise visits the records whose fields from an earlier enrichment no longer
// follow from the mappings, and those that gain some. It leaves all other fields alone.
func Revise(
	ctx context.Context, env rules.Env, opts ReviseOptions, visit func(Update) error,
) (counts Counts, err error) {
	ctx = env.Context(ctx)
	m, err := openRevision(ctx, env, opts)
	if err != nil {
		return counts, err
	}
	defer m.close()
	if err := m.checkPatch(ctx, opts.PatchOptions, "revise"); err != nil {
		return counts, err
	}
	mayChange := func(r *record) bool {
		counts.Selected++
		return m.isRevisable(r)
	}
	err = m.inOrder(ctx, opts.Selection, mayChange, func(r *record) error {
		v, err := m.recompute(r, opts.PatchOptions)
		if err != nil {
			return err
		}
		removed, added := v.changes()
		if len(removed)+len(added) == 0 {
			return nil
		}
		counts.addPatch(len(removed), added)
		return visit(newUpdate(r.ppn, r.isMARC, removed, added))
	})
	return counts, err
}

// openRevision is openModel that refuses mappings which would make a revision remove sound fields.
func openRevision(ctx context.Context, env rules.Env, opts ReviseOptions) (*model, error) {
	m, err := openModel(ctx, env, opts.Options, opts.need())
	if err != nil {
		return nil, err
	}
	m.revises = true
	m.onlyPICA = !opts.WithMARC
	gap, err := m.gap(ctx)
	switch {
	case err != nil:
	case m.bySource.isEmpty():
		err = fmt.Errorf("a revision without a trusted mapping would remove every field marked %q", m.pair.label)
	case gap != "" && !opts.AllowPartial:
		err = fmt.Errorf("the mappings are loaded only in part, so a revision could remove sound fields: %s; "+
			"load them whole, or add --allow-partial", gap)
	default:
		return m, nil
	}
	m.close()
	return nil, err
}

// isRevisable reports whether a revision could change a record. It must not if it cannot read the class from which
// one of our fields may have been made.
func (m *model) isRevisable(r *record) bool {
	if len(r.targetFields) == 0 {
		return m.isMapped(r)
	}
	if len(r.links)+len(r.unreadable) == 0 && !r.lacksFields {
		return true
	}
	fields, _ := m.fieldsOf(r) // recompute returns the error
	switch {
	case !slices.ContainsFunc(fields, func(f targetField) bool { return f.isOurs }):
		return true
	case len(r.links) > 0:
		m.warn("no notation", "PPN %s is left as it is: its RVK field $9%s has no notation; "+
			"download the record with its links expanded", r.ppn, r.links[0])
		return false
	case len(r.unreadable) > 0:
		m.warn("record not revised", "%s is left as it is: its %s notation %.60q cannot be read; correct that",
			r.name(), m.from.name, r.unreadable[0])
		return false
	}
	return m.isRevisableWithoutFields(r)
}

// isRevisableWithoutFields decides for a record that an earlier release has loaded. That dropped a notation which it
// could not read, so a class that no longer seems to follow may come from such a one.
func (m *model) isRevisableWithoutFields(r *record) bool {
	quiet := *m
	quiet.warn = func(string, string, ...any) {}
	v, _ := quiet.recompute(r, PatchOptions{}) // its caller gets the error when it recomputes
	isLost := func(f targetField) bool {
		return !slices.ContainsFunc(v.candidates, func(c candidate) bool { return c.class == f.class })
	}
	const cause, text = "record loaded earlier", "%s %s: an earlier release has loaded it, and kept no RVK notation " +
		"that it could not read; load its file again"
	switch {
	case !slices.ContainsFunc(v.ours, isLost):
	case len(r.classes) == 0:
		m.warn(cause, text, r.name(), "is left as it is")
		return false
	default:
		m.warn(cause, text, r.name(), "may lose a sound field")
	}
	return true
}

// gap says why the mappings, or what they depend on, seem incomplete, or is "".
func (m *model) gap(ctx context.Context) (gap string, err error) {
	for _, in := range slices.Sorted(maps.Keys(m.files)) {
		if f := m.files[in]; f.skipped > 0 {
			return fmt.Sprintf("loading %s skipped %s", f.name, plural(f.skipped, "line")), nil
		}
	}
	if absent := m.absentConcordances(); len(absent) > 0 && m.opts.Policy == ByConcordance {
		return "none is in " + absent[0], nil
	}
	loaded := map[string]int{}
	used := map[string]bool{}
	for x := range m.mappings {
		for _, concordance := range x.partOf {
			loaded[concordance]++
			used[concordance] = used[concordance] || x.counts()
		}
	}
	err = selectRows(ctx, m.env.Source, "bk-concordances", func(row []graph.Term) {
		if name, extent := row[0].Value(), integer(row[1]); used[name] && loaded[name] < extent {
			gap = max(gap, fmt.Sprintf("%s has %d, and %d are here", name, extent, loaded[name]))
		}
	})
	return gap, cmp.Or(err, m.scratch.failure())
}
