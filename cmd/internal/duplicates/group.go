package duplicates

import (
	"context"
	"slices"
	"strconv"

	"github.com/stemma-graph/stemma/cmd/internal/defects"
	"github.com/stemma-graph/stemma/graph/spill"
)

// mostShared is the number of identifiers that a group names.
const mostShared = 20

// eachGroup visits the groups that some holders form. This is the one place that decides who belongs together: each
// holder of an identifier is linked to its first, and a group is all that links connect.
func eachGroup(
	ctx context.Context, memory int64, holders func(emit func(defects.Holder) error) error, visit func(Group) error,
) error {
	const shares = 8
	byIdentifier := defects.NewBudget(ctx, memory, shares).NewSorter()
	defer byIdentifier.Close()
	err := holders(func(h defects.Holder) error {
		return byIdentifier.Add(encode(h.Kind, strconv.FormatBool(h.IsFromCSV), h.Identifier, h.Entity))
	})
	if err != nil {
		return err
	}

	sets := newDisjointSets(defects.NewBudget(ctx, memory, shares))
	defer sets.close()
	linked := defects.NewBudget(ctx, memory, shares).NewFile()
	defer linked.Close()
	err = eachLink(byIdentifier, func(first, other []string) error {
		if err := sets.unite(first[entityField], other[entityField]); err != nil {
			return err
		}
		if err := linked.Write(encode(first...)); err != nil {
			return err
		}
		return linked.Write(encode(other...))
	})
	if err != nil {
		return err
	}
	byIdentifier.Close()

	byGroup := defects.NewBudget(ctx, memory, shares).NewSorter()
	defer byGroup.Close()
	err = linked.Each(func(record []byte) error {
		h := defects.Fields(record)
		least, err := sets.least(h[entityField])
		if err != nil {
			return err
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		return byGroup.Add(encode(least, h[entityField], h[identifierField], h[kindField], h[csvField]))
	})
	if err != nil {
		return err
	}
	return gather(byGroup, visit)
}

// The fields of a holder in the sort by identifier.
const (
	kindField = iota
	csvField
	identifierField
	entityField
)

func encode(fields ...string) (record []byte) {
	for _, field := range fields {
		record = defects.AppendField(record, field)
	}
	return record
}

// eachLink visits each further holder of an identifier together with the first.
func eachLink(byIdentifier *spill.Sorter, visit func(first, other []string) error) error {
	var first []string
	return byIdentifier.Each(func(record []byte) error {
		holder := defects.Fields(record)
		if first == nil || !slices.Equal(first[:entityField], holder[:entityField]) {
			first = holder
		}
		if holder[entityField] == first[entityField] {
			return nil
		}
		return visit(first, holder)
	})
}

// addShared adds an identifier to those that a group names, if there is room.
func (g *Group) addShared(identifier string) {
	if len(g.Shared) < mostShared && !isAcceptance(identifier) && !slices.Contains(g.Shared, identifier) {
		g.Shared = append(g.Shared, identifier)
	}
}

// gather makes the groups from their members, which are sorted by the least of each group.
func gather(byGroup *spill.Sorter, visit func(Group) error) error {
	var (
		g    Group
		last string
	)
	finish := func() error {
		if g.Size == 0 {
			return nil
		}
		slices.Sort(g.Shared)
		return visit(g)
	}
	err := byGroup.Each(func(record []byte) error {
		fields := defects.Fields(record)
		least, member, identifier := fields[0], fields[1], fields[2]
		if g.Size == 0 || least != g.Members[0] {
			if err := finish(); err != nil {
				return err
			}
			g = Group{Kind: fields[3], Shared: []string{}, isFromCSV: fields[4] == "true"}
		}
		if member != last {
			g.Size++
			last = member
			if g.Size <= MostMembers {
				g.Members = append(g.Members, member)
				g.held = append(g.held, nil)
			}
		}
		if g.Size <= MostMembers && !slices.Contains(g.held[g.Size-1], identifier) {
			g.held[g.Size-1] = append(g.held[g.Size-1], identifier)
		}
		g.addShared(identifier)
		return nil
	})
	if err != nil {
		return err
	}
	return finish()
}
