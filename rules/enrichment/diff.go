package enrichment

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/internal/derive"
)

// Difference is a mapping that was added, removed or changed.
type Difference struct {
	// Change is "added", "removed" or "changed", and Aspects says of the last in what: "source", "type", "targets", "trust".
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

// differences pairs the mappings of two sets. index leads from a mapping to its difference.
func differences(before, after []*mapping) (list []Difference, index map[*mapping]int) {
	waiting := map[string][]*mapping{}
	index = map[*mapping]int{}
	for _, x := range before {
		waiting[x.identity()] = append(waiting[x.identity()], x)
	}
	pair := func(x *mapping, fits func(old *mapping) bool) (old *mapping) {
		id := x.identity()
		if i := slices.IndexFunc(waiting[id], fits); i >= 0 {
			old = waiting[id][i]
			waiting[id] = slices.Concat(waiting[id][:i], waiting[id][i+1:])
		}
		return old
	}
	differing := slices.DeleteFunc(slices.Clone(after), func(x *mapping) bool {
		return pair(x, func(old *mapping) bool { return aspects(old, x) == nil }) != nil
	})
	for _, x := range differing {
		d := Difference{Change: "added", After: &x.Mapping}
		if old := pair(x, func(*mapping) bool { return true }); old != nil {
			d.Change, d.Before, d.Aspects, index[old] = "changed", &old.Mapping, aspects(old, x), len(list)
		}
		index[x] = len(list)
		list = append(list, d)
	}
	for _, x := range before {
		if slices.Contains(waiting[x.identity()], x) {
			index[x] = len(list)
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
	now, err := newModel(ctx, env, opts.Options, needPPNs)
	if err != nil {
		return err
	}
	// What is odd about a record needs saying only once.
	then := &model{opts: now.opts, bk: now.bk, loadedRVK: now.loadedRVK}
	if err := then.useMappings(ctx, earlier); err != nil {
		return err
	} else if len(then.mappings) == 0 {
		return fmt.Errorf("in the earlier set, %w", errNoMappings)
	} else if len(then.bySource)+len(now.bySource) == 0 {
		derive.Warnf(env, "nothing trusted", "%s", now.nothingTrusted())
	}
	list, index := differences(then.mappings, now.mappings)
	affected := derive.Budget(forSorting(env)).NewSorter()
	defer affected.Close()
	var n uint64
	err = now.inOrder(
		ctx,
		opts.Selection,
		func(r *record) bool { return now.isMapped(r) || then.isMapped(r) },
		func(r *record) error {
			before, err := then.recompute(r, opts)
			if err != nil {
				return err
			}
			after, err := now.recompute(r, opts)
			n++
			for _, i := range causes(before, after, index) {
				if err == nil {
					err = affected.Add(
						append(
							binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint32(nil, uint32(i)), n),
							r.ppn...),
					)
				}
			}
			return err
		},
	)
	if err != nil && !errors.Is(err, errNoRecords) {
		return err
	}
	next, records := 0, []string{}
	visitUpTo := func(end int) (err error) {
		for ; next < end && err == nil; next++ {
			d := list[next]
			d.Records = records
			records = []string{}
			err = visit(d)
		}
		return err
	}
	err = affected.Each(func(entry []byte) error {
		err := visitUpTo(int(binary.BigEndian.Uint32(entry)))
		records = append(records, string(entry[12:]))
		return err
	})
	if err != nil {
		return err
	}
	return visitUpTo(len(list))
}

// causes returns the differences that a record meets, if it should now have other fields.
func causes(before, after revision, index map[*mapping]int) []int {
	if slices.EqualFunc(before.wanted, after.wanted, func(a, b candidate) bool {
		return a.class == b.class && a.mapping.Reference == b.mapping.Reference
	}) {
		return nil
	}
	met := map[int]bool{}
	for _, c := range slices.Concat(before.candidates, after.candidates) {
		if i, differs := index[c.mapping]; differs {
			met[i] = true
		}
	}
	return slices.Collect(maps.Keys(met))
}
