package enrichment

import (
	"cmp"
	"context"
	"slices"

	"github.com/stemma-graph/stemma/rules"
)

// Assessment is how a record's BK class stands to those that its RVK classes give.
type Assessment struct {
	PPN string `json:"ppn"`
	BK  string `json:"bk"`
	// Verdict is unknown, no-evidence, confirmed, narrower, broader or unsupported.
	Verdict string `json:"verdict"`
}

// Check visits the BK fields of the records in the order of input. It warns of
// those whose link and notation disagree.
func Check(ctx context.Context, env rules.Env, opts Options, selection Selection, visit func(Assessment) error) error {
	ctx = env.Context(ctx)
	m, err := openModel(ctx, env, opts, selection.need())
	if err != nil {
		return err
	}
	defer m.close()
	hasTargets := func(r *record) bool { return len(r.targetFields) > 0 }
	return m.inOrder(ctx, selection, hasTargets, func(r *record) error {
		fields, err := m.fieldsOf(r)
		if err != nil {
			return err
		}
		for _, f := range fields {
			m.checkLink(r, f)
		}
		candidates := m.candidates(r)
		for _, class := range m.classesOf(r, fields) {
			if err := visit(Assessment{r.ppn, class, m.verdict(class, candidates)}); err != nil {
				return err
			}
		}
		return nil
	})
}

// checkLink warns if the table of PPNs gives a field's class another link, or its link another class.
func (m *model) checkLink(r *record, f targetField) {
	link := f.Value('9')
	linkedClass, ownLink := m.to.byPPN[link], m.to.ppn[f.class]
	isInTable := linkedClass != "" || ownLink != ""
	if link != "" && link != ownLink && isInTable {
		m.warn("link disagrees", "PPN %s: BK %s has the link $9%s, which belongs to %s",
			r.ppn, f.class, link, cmp.Or(linkedClass, "no class of the table"))
	}
}

func (m *model) verdict(class string, candidates []candidate) string {
	switch {
	case !m.to.target(class).isKnown:
		return "unknown"
	case len(candidates) == 0:
		return "no-evidence"
	case slices.ContainsFunc(candidates, func(c candidate) bool { return c.class == class }):
		return "confirmed"
	case slices.ContainsFunc(candidates, func(c candidate) bool { return m.to.isAbove(c.class, class) }):
		return "narrower"
	case slices.ContainsFunc(candidates, func(c candidate) bool { return m.to.isAbove(class, c.class) }):
		return "broader"
	}
	return "unsupported"
}
