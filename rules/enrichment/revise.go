package enrichment

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/pica"
	"github.com/stemma-graph/stemma/loaders/rdf/token"
	"github.com/stemma-graph/stemma/rules"
)

// ReviseOptions adds to PatchOptions what only a revision needs.
type ReviseOptions struct {
	PatchOptions
	// AllowPartial revises although the mappings seem to be loaded only in part.
	AllowPartial bool
}

// words spells a label as labels are compared.
func words(text string) string {
	isSeparator := func(c rune) bool { return !unicode.IsLetter(c) && !unicode.IsDigit(c) }
	return strings.Join(strings.FieldsFunc(strings.ToLower(text), isSeparator), " ")
}

var labelWords = words(label)

func isLabel(source string) bool { return source == label || words(source) == labelWords }

// isOurs reports whether an enrichment made the field.
func (f bkField) isOurs() bool { return slices.ContainsFunc(f.Values('A'), isLabel) }

// names reports whether a field credits a mapping. One without a reference is credited by naming none.
func (f bkField) names(x *mapping) bool {
	references := slices.DeleteFunc(f.Values('A'),
		func(source string) bool { return isLabel(source) || !token.IsAbsolute(source) })
	if x.Reference == "" {
		return len(references) == 0
	}
	return slices.Contains(references, x.Reference) || slices.Contains(references, x.identifier)
}

// revision is a record as it should be, had it none of our fields.
type revision struct {
	ours               []bkField
	candidates, wanted []candidate
}

func (m *model) recompute(r *record, opts PatchOptions) (v revision, err error) {
	fields, err := m.fieldsOf(r)
	var others []bkField
	for _, f := range fields {
		if f.isOurs() {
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
func (v revision) changes() (removed []pica.Field, added []candidate) {
	added = slices.Clone(v.wanted)
	for _, f := range v.ours {
		same := func(c candidate) bool { return c.class == f.class }
		if slices.ContainsFunc(v.wanted, same) &&
			slices.ContainsFunc(v.candidates, func(c candidate) bool { return same(c) && f.names(c.mapping) }) {
			added = slices.DeleteFunc(added, same)
		} else {
			removed = append(removed, f.Field)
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
	m, err := openModel(ctx, env, opts.Options, needPPNs)
	if err != nil {
		return counts, err
	}
	defer m.close()
	if m.bySource.isEmpty() {
		return counts, fmt.Errorf("a revision without a trusted mapping would remove every field marked %q", label)
	}
	gap, err := m.gap(ctx)
	if err != nil {
		return counts, err
	}
	if gap != "" && !opts.AllowPartial {
		return counts, fmt.Errorf("the mappings are loaded only in part, so a revision could remove sound fields: %s; "+
			"load them whole, or add --allow-partial", gap)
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
		return visit(newUpdate(r.ppn, removed, added))
	})
	return counts, err
}

// isRevisable reports whether a revision could change a record. It must not if it cannot read the RVK class from which
// one of our fields may have been made.
func (m *model) isRevisable(r *record) bool {
	if len(r.links) > 0 && len(r.bkFields) > 0 {
		if fields, _ := m.fieldsOf(r); slices.ContainsFunc(fields, bkField.isOurs) {
			m.warn("no notation", "PPN %s is left as it is: its RVK field $9%s has no notation; "+
				"download the record with its links expanded", r.ppn, r.links[0])
			return false
		}
	}
	return len(r.bkFields) > 0 || m.isMapped(r)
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
