// Package scholarly is the one model of works, agents and their links that the loaders of Meta's CSV dump, OpenAlex,
// OpenAIRE and the Index share.
//
// A load keeps the groups of statements that the user asks for (groups.go). The terms are fixed (terms.go), and what
// several sources say in the same way is written by the same functions (write.go), so that one query serves them all.
package scholarly

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
)

// Groups is a set of the groups of statements that a load keeps only when it is asked to.
type Groups uint8

// The groups, each as a set of one.
const (
	Authors Groups = 1 << iota
	Citations
	Topics
	Funding
	Details
	Abstracts

	All = Authors | Citations | Topics | Funding | Details | Abstracts
)

// names has the name of each group, by its bit.
var names = [...]string{"authors", "citations", "topics", "funding", "details", "abstracts"}

// AllName stands for every group in a list of names.
const AllName = "all"

// Has reports whether the set has any of some groups.
func (g Groups) Has(other Groups) bool { return g&other != 0 }

// Each returns the groups of the set, one by one.
func (g Groups) Each() (each []Groups) {
	for bit := range names {
		if g.Has(1 << bit) {
			each = append(each, 1<<bit)
		}
	}
	return each
}

// Names returns the names of the groups, in a fixed order.
func (g Groups) Names() (list []string) {
	for bit, name := range names {
		if g.Has(1 << bit) {
			list = append(list, name)
		}
	}
	return list
}

// String returns the set as it is written after --with.
func (g Groups) String() string { return strings.Join(g.Names(), ",") }

// ParseGroups reads the names of groups, in any case. An element may hold several, between commas or spaces.
func ParseGroups(list ...string) (groups Groups, err error) {
	for _, written := range strings.Fields(strings.ReplaceAll(strings.Join(list, " "), ",", " ")) {
		name := strings.ToLower(written)
		bit := slices.Index(names[:], name)
		switch {
		case name == AllName:
			groups = All
		case bit >= 0:
			groups |= 1 << bit
		default:
			known := strings.Join(names[:], ", ")
			return 0, fmt.Errorf("%.40q is not a group; the groups are %s, or %s", written, known, AllName)
		}
	}
	return groups, nil
}

// MarshalJSON writes the names, so that what a store keeps does not depend on the bits.
func (g Groups) MarshalJSON() ([]byte, error) { return json.Marshal(g.Names()) }

// UnmarshalJSON passes over the names that it does not know, which a later release may have written.
func (g *Groups) UnmarshalJSON(text []byte) error {
	var list []string
	if err := json.Unmarshal(text, &list); err != nil {
		return err
	}
	*g = 0
	for bit, name := range names {
		if slices.Contains(list, name) {
			*g |= 1 << bit
		}
	}
	return nil
}
