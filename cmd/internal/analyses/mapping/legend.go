package mapping

import (
	"strings"

	"github.com/stemma-graph/stemma/rules/mapping"
)

// categories has the name of each category, and the test that gives it.
var categories = map[string]struct{ name, test string }{
	"A": {"duplicate records", "Two of the records have the same DOI, PMID, PMCID or ISSN."},
	"B": {"repository copy", "A record is a submitted or accepted version, under the DOI prefix of a repository."},
	"C": {"probable wrong merge", "There are exactly two Works, with one DOI prefix, and no other test holds."},
	"D": {"versioned DOI", "A DOI has a mark such as .v2, or ends in /1 to /99."},
	"E": {"preprint server", "A DOI goes on from its prefix with a clue such as /arxiv."},
	"F": {"notice", "A Work is of type other, peer-review, editorial, erratum or letter, and all have one DOI prefix."},
}

// categoryWithName returns a letter with its name, as in "A, duplicate records".
func categoryWithName(letter string) string {
	category, isKnown := categories[letter]
	if !isKnown {
		return letter
	}
	return letter + ", " + category.name
}

func meaningOfCategory(letter string) string {
	if letter == mapping.NonClassified {
		return "No test holds, or the tests could not be run. stemma multimapped --rows gives a hint for each."
	}
	category, isKnown := categories[letter]
	if !isKnown {
		return ""
	}
	return strings.ToUpper(category.name[:1]) + category.name[1:] + ". " + category.test
}

// reasons has a part of each reason for being unmapped, since some name a scheme or a folder. The first to fit counts.
var reasons = []struct{ part, meaning string }{
	{"no PID", "The resource has no external identifier to look up."},
	{"unsupported PID", "It has only identifiers that are not looked up for it, such as an ISBN."},
	{"PID unknown to OpenAlex", "No loaded record of OpenAlex has any of its identifiers."},
	{"behind an unknown", "OpenAlex knows the first of these identifiers, but the mapping looks only at the second."},
	{"no row in the CSV dump", "It is in Meta's RDF, but the CSV dump, which the mapping reads, has no row for it."},
	{"its identifiers are not loaded", "It has identifiers, but the id folder of Meta's RDF is not loaded."},
	{"listed as non-mapped", "A loaded table of an earlier mapping lists it, and the loaded data does not tell why."},
	{"link rejected in review", "A person has rejected each record that its PIDs lead to."},
	{"s are not loaded", "The part of OpenAlex in which it is looked up is not loaded, so it may well be there."},
	{"is missing", "The part of OpenAlex in which it is looked up is incomplete, so it may well be there."},
	{"selected for other PIDs", "OpenAlex was loaded with --needed-only for other resources, so it may well be there."},
}

func meaningOfReason(reason string) string {
	for _, known := range reasons {
		if strings.Contains(reason, known.part) {
			return known.meaning
		}
	}
	return ""
}
