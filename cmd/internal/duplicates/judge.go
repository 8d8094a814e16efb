package duplicates

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/defects"
	"github.com/stemma-graph/stemma/cmd/internal/titles"
	"github.com/stemma-graph/stemma/cmd/internal/works"
)

// profile is what is compared of a record.
type profile struct {
	iri string
	// title is an agent's name, too.
	title, titleKey    string
	kind, year, number string
	authors            []name
	orcids             []string
	lacksPeople        bool
}

func profileOf(r works.Record) profile {
	p := profile{
		iri: r.ID, title: string(r.Title), titleKey: strings.Join(titles.Words(string(r.Title)), " "),
		kind: string(r.Type), number: r.Number, lacksPeople: r.LacksPeople,
	}
	p.year, _, _ = strings.Cut(string(r.Date), "-")
	for _, author := range r.Authors {
		if author.Name != "" {
			p.authors = append(p.authors, nameOf(string(author.Name)))
		}
	}
	for _, id := range r.IDs {
		if strings.HasPrefix(id, "orcid:") {
			p.orcids = append(p.orcids, strings.ToUpper(id))
		}
	}
	return p
}

// mostOpen is the number of open pairs that a group names. Once those are decided, the next search names more.
const mostOpen = 20

// judge returns the doubt about a group, or "", and the pairs that it rests on. Each member is held against each other,
// because one that says little agrees with two that contradict each other.
func judge(g Group, profiles map[string]profile) (doubt string, open []OpenPair) {
	if g.HasRejectedPair() {
		return judgeRejection(g)
	}
	if !g.isCompared() {
		return "", nil
	}
	compare := compareResources
	if g.Kind == defects.DuplicateAgent {
		compare = compareAgents
	}
	open = g.openPairs(func(first, second string) string { return compare(profiles[first], profiles[second]) })
	if len(open) == 0 {
		open = g.openPairs(func(first, second string) string {
			return cmp.Or(g.lackOf(first, profiles[first]), g.lackOf(second, profiles[second]))
		})
	}
	if len(open) == 0 {
		return "", nil
	}
	return open[0].Doubt, open
}

// openPairs returns the first pairs about which there is a doubt, among those that are not decided.
func (g Group) openPairs(doubtAbout func(first, second string) string) (open []OpenPair) {
	for i, first := range g.Members {
		for _, second := range g.Members[i+1:] {
			if g.isDecided(first, second) {
				continue
			}
			if doubt := doubtAbout(first, second); doubt != "" {
				open = append(open, OpenPair{pairOf(first, second), doubt})
			}
			if len(open) == mostOpen {
				return open
			}
		}
	}
	return open
}

// lackOf says what keeps a member from being compared, or is "".
func (g Group) lackOf(member string, p profile) string {
	switch {
	case g.Kind == defects.DuplicateResource && p.lacksPeople:
		return fmt.Sprintf("the authors cannot be compared, because those of %s are not loaded", member)
	case g.Kind == defects.DuplicateAgent && g.isFromCSV && p.title == "":
		return fmt.Sprintf("the names cannot be compared, because that of %s is not loaded", member)
	}
	return ""
}

// differ reports whether two values are both known, and not the same.
func differ(a, b string) bool { return a != "" && b != "" && a != b }

func difference(what string, a, b profile, ofA, ofB string) string {
	return fmt.Sprintf(`the %s differ: %s has "%.200s", and %s has "%.200s"`, what, a.iri, ofA, b.iri, ofB)
}

func compareResources(a, b profile) string {
	if differ(a.titleKey, b.titleKey) {
		return difference("titles", a, b, a.title, b.title)
	}
	haveTitles := a.titleKey != "" && b.titleKey != ""
	haveAuthors := len(a.authors) > 0 && len(b.authors) > 0
	if haveAuthors {
		onlyInA, onlyInB := unmatched(a.authors, b.authors)
		if len(onlyInA)+len(onlyInB) > 0 {
			return difference("authors", a, b, textOf(a.authors, onlyInA), textOf(b.authors, onlyInB))
		}
	}
	// Volumes and issues have no title, and may all carry the ISSN of their journal.
	switch {
	case differ(a.number, b.number):
		return difference("numbers", a, b, a.number, b.number)
	case haveTitles && haveAuthors:
		return ""
	// A title alone proves little: many works are called "Editorial", and a book's chapter may be named as it is.
	case differ(a.kind, b.kind):
		return difference("types", a, b, a.kind, b.kind)
	case haveTitles && areConsecutive(a.year, b.year): // online first, and then in print
		return ""
	case differ(a.year, b.year):
		return difference("years", a, b, a.year, b.year)
	}
	return ""
}

// areConsecutive reports whether two years are one apart.
func areConsecutive(a, b string) bool {
	first, errA := strconv.Atoi(a)
	second, errB := strconv.Atoi(b)
	return errA == nil && errB == nil && max(first, second)-min(first, second) == 1
}

func compareAgents(a, b profile) string {
	if a.title != "" && b.title != "" && !nameOf(a.title).fits(nameOf(b.title)) {
		return difference("names", a, b, a.title, b.title)
	}
	isOfB := func(orcid string) bool { return slices.Contains(b.orcids, orcid) }
	if len(a.orcids) > 0 && len(b.orcids) > 0 && !slices.ContainsFunc(a.orcids, isOfB) {
		return difference("ORCIDs", a, b, a.orcids[0][len("orcid:"):], b.orcids[0][len("orcid:"):])
	}
	return ""
}
