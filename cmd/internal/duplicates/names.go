package duplicates

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/stemma-graph/stemma/cmd/internal/titles"
)

// name is that of a person or an organisation, as it is compared.
type name struct {
	text string
	// family has the words before the first comma, which are all if there is none, and given those after it.
	family, given []string
	hasParts      bool
}

func nameOf(text string) name {
	family, given, hasComma := strings.Cut(text, ",")
	return name{text: text, family: titles.Words(family), given: titles.Words(given), hasParts: hasComma}
}

func (n name) isSame(other name) bool {
	return slices.Equal(n.family, other.family) && slices.Equal(n.given, other.given)
}

// fits reports whether two names may be of one person: the family names are the same, and the given names agree as
// far as both go, where an initial agrees with a name that starts with it.
func (n name) fits(other name) bool {
	if n.hasParts != other.hasParts {
		return n.splitLike(other).fitsInParts(other.splitLike(n))
	}
	return n.fitsInParts(other)
}

// splitLike parts a name in one piece, such as "Ada Lovelace", so that its family name is as long as another's.
func (n name) splitLike(other name) name {
	start := len(n.family) - len(other.family)
	if n.hasParts || start < 0 {
		return n
	}
	return name{family: n.family[start:], given: n.family[:start]}
}

func (n name) fitsInParts(other name) bool {
	if !slices.Equal(n.family, other.family) {
		return false
	}
	isInitialOf := func(a, b string) bool { return utf8.RuneCountInString(a) == 1 && strings.HasPrefix(b, a) }
	for i := range min(len(n.given), len(other.given)) {
		a, b := n.given[i], other.given[i]
		if a != b && !isInitialOf(a, b) && !isInitialOf(b, a) {
			return false
		}
	}
	return true
}

// unmatched pairs the names of two lists, in any order, and returns those that are left. Equal names are paired first,
// so that an initial does not take the partner of a whole name.
func unmatched(a, b []name) (onlyInA, onlyInB []name) {
	if slices.EqualFunc(a, b, name.fits) {
		return nil, nil
	}
	onlyInA, onlyInB = slices.Clone(a), slices.Clone(b)
	for _, match := range []func(name, name) bool{name.isSame, name.fits} {
		onlyInA = slices.DeleteFunc(onlyInA, func(n name) bool {
			partner := slices.IndexFunc(onlyInB, func(other name) bool { return match(n, other) })
			if partner >= 0 {
				onlyInB = slices.Delete(onlyInB, partner, partner+1)
			}
			return partner >= 0
		})
	}
	return onlyInA, onlyInB
}

// textOf writes a list of names. Of a long one it has only those that are odd, and an ellipsis.
func textOf(all, odd []name) string {
	const mostNames = 4
	shown := all
	if len(all) > mostNames {
		shown = odd[:min(len(odd), mostNames)]
	}
	var texts []string
	for _, n := range shown {
		texts = append(texts, n.text)
	}
	if len(shown) < len(all) {
		texts = append(texts, "…")
	}
	return strings.Join(texts, "; ")
}
