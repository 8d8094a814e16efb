package enrichment

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/stemma-graph/stemma/loaders/marc"
	"github.com/stemma-graph/stemma/rules/internal/derive"
)

// Selection says which records a task takes. The zero value takes all that are loaded.
type Selection struct {
	// Class takes the records in a class of the scheme From, or below it.
	Class string `json:"class,omitempty"`
	// PPNs, unless it is nil, takes only these. That of a MARC record is its field 001.
	PPNs []string `json:"-"`
	// Files, unless it is nil, has MARC records that are read in place of the loaded ones.
	Files *marc.Files `json:"files,omitempty"`
}

// need returns what a task on the records needs of the target scheme.
func (s Selection) need() need {
	if s.Files != nil {
		return needTargets
	}
	return needPPNs
}

// below returns a test for the classes at or under one, by the tree or by their notation.
func (m *model) below(text string) (func(class string) bool, error) {
	top, err := m.from.parseClass(text)
	span, hasSpan := m.from.spanOf(top)
	return func(class string) bool {
		own, ok := m.from.spanOf(class)
		return hasSpan && ok && span.Contains(own) || slices.Contains(m.from.path(class), top)
	}, err
}

// selector carries out a Selection.
type selector struct {
	Selection
	warn    func(cause, format string, args ...any)
	isBelow func(class string) bool
	// wasSeen has each of the PPNs.
	wasSeen map[string]bool
}

func (m *model) newSelector(s Selection) (*selector, error) {
	isBelow, err := m.below(s.Class)
	if s.Class != "" && err != nil {
		return nil, err
	}
	wasSeen := map[string]bool{}
	for _, ppn := range s.PPNs {
		wasSeen[ppn] = false
	}
	return &selector{Selection: s, warn: m.warn, isBelow: isBelow, wasSeen: wasSeen}, nil
}

func (s *selector) takes(r *record) bool {
	if s.PPNs != nil {
		if _, isListed := s.wasSeen[r.ppn]; !isListed {
			return false
		}
		s.wasSeen[r.ppn] = true
	}
	return s.Class == "" || slices.ContainsFunc(r.classes, s.isBelow)
}

func (s *selector) warnOfUnseen() {
	for _, ppn := range slices.Sorted(maps.Keys(s.wasSeen)) {
		if !s.wasSeen[ppn] {
			s.warn("unknown PPN", "no record here has the PPN %s", ppn)
		}
	}
}

// inOrder visits the selected records that are wanted, in the order of input. Loaded MARC records come last, by their
// ids.
func (m *model) inOrder(ctx context.Context, s Selection, wanted func(*record) bool, visit func(*record) error) error {
	var r record
	err := m.batchesInOrder(ctx, s, wanted, func(batch list) error {
		for entry := range batch.items {
			r.read(entry)
			if err := visit(&r); err != nil {
				return err
			}
		}
		return m.scratch.failure()
	})
	return cmp.Or(m.scratch.failure(), err)
}

// batchesInOrder is inOrder for the scratch forms of some records at a time.
func (m *model) batchesInOrder(
	ctx context.Context, s Selection, wanted func(*record) bool, visit func(batch list) error,
) error {
	selector, err := m.newSelector(s)
	if err != nil {
		return err
	}
	sorter := derive.SortingBudget(ctx, sortingMemory(m.env)).NewSorter()
	defer sorter.Close()
	var b []byte
	err = m.eachRecord(ctx, s.Files, func(r *record) error {
		if !selector.takes(r) || !wanted(r) {
			return nil
		}
		b = r.appendTo(b[:0])
		return sorter.Add(b)
	})
	if err != nil {
		return err
	}
	selector.warnOfUnseen()
	const batchBytes = 32 << 10
	var batch []byte
	err = sorter.Each(func(entry []byte) error {
		batch = appendItem(batch, entry)
		if len(batch) < batchBytes {
			return nil
		}
		full := list(batch)
		batch = batch[:0]
		return cmp.Or(ctx.Err(), visit(full))
	})
	if err != nil {
		return err
	}
	return visit(list(batch))
}
