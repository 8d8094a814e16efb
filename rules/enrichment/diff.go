package enrichment

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph/spill"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/internal/derive"
)

// Difference is a mapping that was added, removed or changed.
type Difference struct {
	// Change is "added", "removed" or "changed". Aspects says of the last in what: "source", "type", "targets" or
	// "trust".
	Change  string   `json:"change"`
	Aspects []string `json:"aspects,omitempty"`
	Before  *Mapping `json:"before"`
	After   *Mapping `json:"after"`
	// Records are the PPNs of those that should now have other fields on its account.
	Records []string `json:"records"`
}

// identity tells a mapping in two sets. Without a URI only its members can.
func (m *mapping) identity() string {
	if !m.ownNode() {
		return m.node
	}
	return m.source() + "\n" + strings.Join(sortedSet(m.To), "+")
}

func aspects(before, after *mapping) (list []string) {
	for _, aspect := range []struct {
		name string
		same bool
	}{
		{"source", slices.Equal(before.From, after.From)},
		{"type", before.Relation == after.Relation},
		{"targets", slices.Equal(sortedSet(before.To), sortedSet(after.To)) && before.choice == after.choice},
		{"trust", before.Trusted == after.Trusted},
	} {
		if !aspect.same {
			list = append(list, aspect.name)
		}
	}
	return list
}

// differenceIndex leads from the node of a mapping in either set to the number of its difference.
type differenceIndex struct{ before, after map[string]int }

// differences pairs the mappings of two sets.
func differences(before, after []*mapping) (list []Difference, index differenceIndex) {
	waiting := map[string][]*mapping{}
	index = differenceIndex{before: map[string]int{}, after: map[string]int{}}
	for _, x := range before {
		waiting[x.identity()] = append(waiting[x.identity()], x)
	}
	// pair takes the first waiting mapping that has the identity of x and fits.
	pair := func(x *mapping, fits func(old *mapping) bool) (old *mapping) {
		id := x.identity()
		if i := slices.IndexFunc(waiting[id], fits); i >= 0 {
			old = waiting[id][i]
			waiting[id] = slices.Concat(waiting[id][:i], waiting[id][i+1:])
		}
		return old
	}
	// The unchanged ones are paired first, so that none is taken for the earlier state of another.
	differing := slices.DeleteFunc(slices.Clone(after), func(x *mapping) bool {
		return pair(x, func(old *mapping) bool { return aspects(old, x) == nil }) != nil
	})
	for _, x := range differing {
		d := Difference{Change: "added", After: &x.Mapping}
		if old := pair(x, func(*mapping) bool { return true }); old != nil {
			d.Change = "changed"
			d.Before = &old.Mapping
			d.Aspects = aspects(old, x)
			index.before[old.node] = len(list)
		}
		index.after[x.node] = len(list)
		list = append(list, d)
	}
	for _, x := range before {
		if slices.Contains(waiting[x.identity()], x) {
			index.before[x.node] = len(list)
			list = append(list, Difference{Change: "removed", Before: &x.Mapping})
		}
	}
	return list, index
}

// Diff visits the differences between the mappings in an earlier source and
// those of env, whose classifications and records serve for both.
func Diff(
	ctx context.Context, env rules.Env, earlier queries.Source, opts PatchOptions, visit func(Difference) error,
) error {
	ctx = env.Context(ctx)
	now, err := newModel(ctx, env, opts.Options, opts.need())
	if err != nil {
		return err
	}
	defer now.close()
	// What is odd about a record needs saying only once.
	then := &model{opts: now.opts, pair: now.pair, loadedFrom: now.loadedFrom, to: now.to, scratch: now.scratch}
	then.warn = func(string, string, ...any) {}
	if err := then.useMappings(ctx, earlier); err != nil {
		return err
	}
	if then.summary.mappings == 0 {
		return fmt.Errorf("in the earlier set, %w", errNoMappings)
	}
	if then.bySource.isEmpty() && now.bySource.isEmpty() {
		now.warn("nothing trusted", "%s", now.nothingTrusted())
	}
	list, index := differences(then.mappingsInOrder(), now.mappingsInOrder())
	affected := &affectedRecords{sorter: derive.SortingBudget(ctx, sortingMemory(env)).NewSorter()}
	defer affected.sorter.Close()
	isMapped := func(r *record) bool { return now.isMapped(r) || then.isMapped(r) }
	err = now.inOrder(ctx, opts.Selection, isMapped, func(r *record) error {
		before, err := then.recompute(r, opts)
		if err != nil {
			return err
		}
		after, err := now.recompute(r, opts)
		if err != nil {
			return err
		}
		return affected.add(r.ppn, causes(before, after, index))
	})
	if err != nil && !errors.Is(err, errNoRecords) {
		return err
	}
	if err := now.scratch.failure(); err != nil {
		return err
	}
	return affected.each(list, visit)
}

// affectedRecords sorts records by the differences that affect them, and then in the order in which they came.
type affectedRecords struct {
	sorter *spill.Sorter // of the number of the difference (4 bytes), that of the record (8 bytes) and its PPN
	count  uint64
}

func (a *affectedRecords) add(ppn string, differences []int) error {
	a.count++
	for _, i := range differences {
		entry := binary.BigEndian.AppendUint32(nil, uint32(i))
		entry = binary.BigEndian.AppendUint64(entry, a.count)
		if err := a.sorter.Add(append(entry, ppn...)); err != nil {
			return err
		}
	}
	return nil
}

// each visits all the differences, each with its records.
func (a *affectedRecords) each(list []Difference, visit func(Difference) error) error {
	next := 0
	ppns := []string{} // of list[next]
	visitUpTo := func(end int) error {
		for ; next < end; next++ {
			d := list[next]
			d.Records = ppns
			ppns = []string{}
			if err := visit(d); err != nil {
				return err
			}
		}
		return nil
	}
	err := a.sorter.Each(func(entry []byte) error {
		err := visitUpTo(int(binary.BigEndian.Uint32(entry)))
		ppns = append(ppns, string(entry[4+8:]))
		return err
	})
	if err != nil {
		return err
	}
	return visitUpTo(len(list))
}

// causes returns the differences that a record meets, if it should now have other fields.
func causes(before, after revision, index differenceIndex) []int {
	if slices.EqualFunc(before.wanted, after.wanted, func(a, b candidate) bool {
		return a.class == b.class && a.mapping.Reference == b.mapping.Reference
	}) {
		return nil
	}
	met := map[int]bool{}
	meet := func(candidates []candidate, byNode map[string]int) {
		for _, c := range candidates {
			if i, differs := byNode[c.mapping.node]; differs {
				met[i] = true
			}
		}
	}
	meet(before.candidates, index.before)
	meet(after.candidates, index.after)
	return slices.Collect(maps.Keys(met))
}
