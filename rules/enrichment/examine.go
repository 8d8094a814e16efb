package enrichment

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/loaders/notation"
)

// This file fits a loaded mapping to the two schemes of a task, and finds out whether it can classify a record.

// isSide reports whether one side of a mapping is of the scheme, by its name or else by the IRIs of its members.
func (s *loadedScheme) isSide(names schemeNames, members []string) bool {
	if names.name == string(s.name) {
		return true
	}
	if s.hasOwnStatements() {
		return false // the loaders have given it its one name
	}
	isForeign := func(member string) bool {
		_, ok := s.classOf(member)
		return !ok
	}
	return s.isNamed(names.name) || s.isNamed(names.uri) || len(members) > 0 && !slices.ContainsFunc(members, isForeign)
}

// spellMembers turns the members of a side into notations of the scheme.
func (s *loadedScheme) spellMembers(x *mapping, members []string) {
	if s.hasOwnStatements() {
		return
	}
	for i, member := range members {
		class, isIRI := s.classOf(member)
		if !isIRI {
			class = member
		}
		// The divisions of the DDC have two digits too, so a short number is believed only where it was never one.
		mayBeShortened := !isIRI && x.Reference == "" && !strings.Contains(strings.ToLower(x.file.name), "json")
		isDoubtful := mayBeShortened || strings.ContainsAny(class, ".,")
		if s.name == notation.DDC && isDoubtful && notation.MayLackZeros(class) {
			x.shortNumber = class
		}
		members[i], _ = s.normalize(class)
	}
}

// orient makes a mapping run from the source to the target scheme if it may, with the relation as coli-conc means it.
func (m *model) orient(x *mapping) {
	for _, name := range slices.Sorted(maps.Keys(m.opts.Conventions)) {
		if x.file.isNamed(name) {
			x.convention = m.opts.Conventions[name]
		}
	}
	if x.convention == SKOS {
		x.Relation = x.Relation.opposite()
	}
	from, to := m.loadedFrom, m.to.loadedScheme
	x.hasSourceScheme = from.isSide(x.fromScheme, x.From)
	x.isForward = x.hasSourceScheme && to.isSide(x.toScheme, x.To)
	x.isOfPair = x.isForward || to.isSide(x.fromScheme, x.From) && from.isSide(x.toScheme, x.To)
	if m.opts.Invert && x.isInvertible() {
		x.From, x.To = x.To, x.From
		x.Relation = x.Relation.opposite()
		x.Inverted, x.isForward, x.hasSourceScheme = true, true, true
	}
	if x.hasSourceScheme {
		from.spellMembers(x, x.From)
	}
	if x.isForward {
		to.spellMembers(x, x.To)
	}
}

// isInvertible reports whether the mapping leads from one class of the target scheme to one of the source scheme.
func (m *mapping) isInvertible() bool {
	return m.isOfPair && !m.isForward && len(m.From) == 1 && len(m.To) == 1
}

// examine sets Unusable.
func (m *model) examine(x *mapping) {
	_, wellFormed := m.pair.from.normalize(x.source())
	switch {
	case x.isInvertible():
		x.Unusable = fmt.Sprintf("from %s to %s; see --invert", m.pair.to.name, m.pair.from.name)
	case !x.isForward:
		x.Unusable = "not " + m.pair.String()
	case len(x.From) != 1:
		x.Unusable = "not exactly one source"
	case len(x.To) == 0:
		x.Unusable = "no target"
	case x.choice:
		x.Unusable = "a choice of targets"
	case x.shortNumber != "":
		x.Unusable = lostZeros
		x.unknown = x.To
	case !wellFormed:
		x.Unusable = "malformed source"
		x.unknown = x.To
	default:
		m.examineTargets(x)
	}
}

// examineTargets repairs the targets if it may, and sets Unusable if one is still not in its scheme.
func (m *model) examineTargets(x *mapping) {
	damaged := true
	for i, class := range x.To {
		if m.to.target(class).isKnown {
			continue
		}
		repairable := m.to.name == notation.BK && m.to.target(notation.Pad(class)).isKnown
		if m.opts.RepairTargets && repairable {
			x.To[i] = notation.Pad(class)
		} else {
			x.unknown = append(x.unknown, class)
			damaged = damaged && repairable
		}
	}
	if x.unknown != nil && damaged {
		x.Unusable = damagedTarget
	} else if x.unknown != nil {
		x.Unusable = unknownTarget + string(m.to.name)
	}
}

const (
	damagedTarget = "damaged target; see --repair-targets"
	// unknownTarget is followed by the name of the scheme.
	unknownTarget = "target not in the "
	lostZeros     = "a DDC number may have lost leading zeros"
)
