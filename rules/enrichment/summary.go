package enrichment

import (
	"slices"
	"strings"
)

// summary is what the warnings need to know of all mappings.
type summary struct {
	// ofPair counts the mappings between the two schemes, in either direction.
	mappings, ofPair int
	// files are those that have mappings.
	files map[file]bool
	// absent are the trusted concordances that have none.
	absent           []string
	ofAll, ofTrusted targetProblems
}

// targetProblems counts the mappings that are not used because of a class.
type targetProblems struct{ damaged, unknown, withoutPPN, withoutZeros tally }

// tally counts mappings, and keeps the first of them with one of its targets as an example.
type tally struct {
	count  int
	first  *mapping
	target string
}

// take takes a judged mapping, with those of its targets that have no PPN.
func (s *summary) take(x *mapping, withoutPPN []string) {
	s.mappings++
	if x.isOfPair {
		s.ofPair++
	}
	s.files[x.file] = true
	s.absent = slices.DeleteFunc(s.absent, x.isIn)
	s.ofAll.take(x, withoutPPN)
	if x.Trusted {
		s.ofTrusted.take(x, withoutPPN)
	}
}

func (p *targetProblems) take(x *mapping, withoutPPN []string) {
	switch {
	case x.Unusable == damagedTarget:
		p.damaged.add(x, x.unknown[0])
	case x.Unusable == lostZeros:
		p.withoutZeros.add(x, x.shortNumber)
	case strings.HasPrefix(x.Unusable, unknownTarget):
		p.unknown.add(x, x.unknown[0])
	case withoutPPN != nil:
		p.withoutPPN.add(x, withoutPPN[0])
	}
}

func (t *tally) add(x *mapping, target string) {
	t.count++
	if first(t.first, x) == x {
		t.first = x
		t.target = target
	}
}
