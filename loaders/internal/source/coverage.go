package source

import (
	"fmt"
	"maps"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/internal/scholarly"
)

// A store knows what its loads have left in the files on purpose: the groups that were not asked for, and the records
// that were not on a list. For each of these it keeps the paths that had more. A path is struck off when it is loaded
// again, and all are when every earlier record comes again.

// The keys of Description.Lacks, besides the names of the groups.
const (
	// unlistedRecords has the paths of which a list has left records out.
	unlistedRecords = "records"
	// anyGroup has the paths that were loaded before stores kept track of groups.
	anyGroup = "any group"
)

const (
	// unknownPath stands for paths that are not known, or are too many to keep.
	unknownPath     = ""
	maxLackingPaths = 1000
)

// ListTopic is the topic of the note which says that a list has left records out.
const ListTopic = "list"

// PartialGroupsCause is that of the warning that only some records of a source have a group.
const PartialGroupsCause = "groups in part"

// Unasked returns the groups that the source's files had, and that it was not loaded with.
func (r *Description) Unasked() scholarly.Groups { return r.lackingGroups() &^ r.With }

// WithInPart returns the groups of With that some records may lack.
func (r *Description) WithInPart() scholarly.Groups {
	if len(r.Lacks[anyGroup]) > 0 {
		return r.With
	}
	return r.lackingGroups() & r.With
}

func (r *Description) lackingGroups() (groups scholarly.Groups) {
	for _, group := range scholarly.All.Each() {
		if len(r.Lacks[group.String()]) > 0 {
			groups |= group
		}
	}
	return groups
}

// IsCut reports whether a list has left records of the source out.
func (r *Description) IsCut() bool { return len(r.Lacks[unlistedRecords]) > 0 }

func (r *Description) addLack(key, path string) {
	if r.Lacks == nil {
		r.Lacks = map[string][]string{}
	}
	paths := r.Lacks[key]
	switch {
	case slices.Contains(paths, path) || slices.Contains(paths, unknownPath):
	case len(paths) >= maxLackingPaths:
		r.Lacks[key] = []string{unknownPath}
	default:
		r.Lacks[key] = append(slices.Clone(paths), path)
	}
}

// removeLack strikes off a path, with those below it. Standard input is never the same twice.
func (r *Description) removeLack(key, path string) {
	isCovered := func(other string) bool {
		return other == path && path != stdin || File{Path: path}.encloses(File{Path: other})
	}
	rest := slices.DeleteFunc(slices.Clone(r.Lacks[key]), isCovered)
	if len(rest) == 0 {
		delete(r.Lacks, key)
	} else {
		r.Lacks[key] = rest
	}
}

// startTrackingGroups notes that nothing is known of the groups in the files that a source has so far.
func (r *Description) startTrackingGroups() {
	if len(r.Files) == 0 || r.OmittedFiles > 0 {
		r.addLack(anyGroup, unknownPath)
	}
	for _, file := range r.Files {
		r.addLack(anyGroup, file.Path)
	}
}

// offeredBy has the sources to which --with and --needed apply, each with the groups that add something to it.
var offeredBy = map[Name]scholarly.Groups{
	MetaCSV:  scholarly.Authors | scholarly.Details,
	Index:    scholarly.Details,
	OpenAlex: scholarly.All,
	OpenAIRE: scholarly.All,
}

// markers has for each group a predicate that only it gives.
var markers = map[string]scholarly.Groups{
	scholarly.Authorship:   scholarly.Authors,
	scholarly.Editorship:   scholarly.Authors,
	scholarly.Cites:        scholarly.Citations,
	scholarly.PrimaryTopic: scholarly.Topics,
	scholarly.FundedBy:     scholarly.Funding,
	scholarly.Volume:       scholarly.Details,
	scholarly.StartingPage: scholarly.Details,
	scholarly.OpenAccess:   scholarly.Details,
	scholarly.Abstract:     scholarly.Abstracts,
}

// groupsIn returns the groups that the quads of a source show. They tell when the quads came as an export.
func (n Name) groupsIn(store *graph.Fingerprints) (groups scholarly.Groups) {
	if offeredBy[n] == 0 {
		return 0
	}
	for _, graphs := range n.Groups(store) {
		for _, predicate := range store.Predicates(graphs) {
			groups |= markers[predicate.Value()]
			// OpenAIRE has no primary topics. In OpenAlex a label tells nothing, as topics have files of their own.
			if n == OpenAIRE && predicate.Value() == scholarly.PrefLabel {
				groups |= scholarly.Topics
			}
		}
	}
	return groups & offeredBy[n]
}

// isCut reports whether a list has selected the records that the load brings of a source.
func (c *Change) isCut(name Name) bool { return slices.Contains(c.opts.Cut, name) }

// updateCoverage records which groups and records the load has left in its files. It comes before Files is updated.
func (c *Change) updateCoverage(name Name, description *Description, isAllNew bool, outcome *graph.Outcome) {
	if offeredBy[name] == 0 {
		return
	}
	var cameAgain, missing int64
	comparisons := c.comparisons(name, outcome)
	for _, compared := range comparisons {
		cameAgain += compared.cameAgain
		missing += compared.missing
	}
	wasCut, wholeBefore := description.IsCut(), c.pathsLoadedWhole(name, description)
	switch {
	case isAllNew:
		description.Lacks = nil
	case len(comparisons) > 0 && missing == 0:
		maps.DeleteFunc(description.Lacks, func(key string, _ []string) bool {
			return key != unlistedRecords || !c.isCut(name)
		})
	default:
		if !description.TracksGroups {
			description.startTrackingGroups()
		}
		// A path that is known may hold other records than before, and a list may select others.
		hasOtherRecords := len(comparisons) > 0 && (cameAgain == 0 || c.isCut(name)) || c.isCut(name) && !wasCut
		if !hasOtherRecords {
			c.removeLacks(name, description)
		}
	}
	description.TracksGroups = true
	description.With = c.With(name) | name.groupsIn(outcome.Fingerprints)
	for _, path := range c.tally.pathsOf(name) {
		for _, group := range path.Unasked[name].Names() {
			description.addLack(group, path.absolute())
		}
		if c.isCut(name) && (isAllNew || !slices.Contains(wholeBefore, path.absolute())) {
			description.addLack(unlistedRecords, path.absolute())
		}
	}
	c.tellCoverage(name, description)
}

// pathsLoadedWhole returns those paths of the load of which the source has all records already.
func (c *Change) pathsLoadedWhole(name Name, description *Description) (whole []string) {
	for _, path := range c.tally.pathsOf(name) {
		absolute := path.absolute()
		isKnown := slices.ContainsFunc(description.Files, func(f File) bool { return f.Path == absolute })
		cut := description.Lacks[unlistedRecords]
		if isKnown && absolute != stdin && !slices.Contains(cut, absolute) && !slices.Contains(cut, unknownPath) {
			whole = append(whole, absolute)
		}
	}
	return whole
}

func (c *Change) removeLacks(name Name, description *Description) {
	for _, path := range c.tally.pathsOf(name) {
		for key := range description.Lacks {
			if key != unlistedRecords || !c.isCut(name) {
				description.removeLack(key, path.absolute())
			}
		}
	}
}

// tellCoverage sets the note about the list, and warns if the source now has a group for only some of its records.
func (c *Change) tellCoverage(name Name, description *Description) {
	if description.IsCut() {
		description.setNote(Note{
			Kind:   Selected,
			Topic:  ListTopic,
			Text:   "--needed kept only the records on a list",
			Remedy: "for all of them, load the files again without it",
		})
	} else {
		description.removeNote(Selected, ListTopic)
	}
	inPart := description.WithInPart()
	if inPart != 0 {
		c.warn(name, PartialGroupsCause, "records of %s from earlier loads may lack %s; to add that, load %s again",
			name, inWords(inPart.Names()), description.lackingFiles(inPart))
	}
}

// lackingFiles names the files that were loaded without one of some groups.
func (r *Description) lackingFiles(groups scholarly.Groups) string {
	paths := slices.Clone(r.Lacks[anyGroup])
	for _, group := range groups.Names() {
		paths = append(paths, r.Lacks[group]...)
	}
	slices.Sort(paths)
	paths = slices.Compact(paths)
	switch {
	case slices.Contains(paths, unknownPath) || slices.Contains(paths, stdin):
		return "their files"
	case len(paths) == 1:
		return paths[0]
	}
	return fmt.Sprintf("%s and %d more", paths[0], len(paths)-1)
}

// warnOfLostGroups says which groups --replace has taken from a source, and reports whether there are any.
func (c *Change) warnOfLostGroups(name Name, after *graph.Fingerprints) bool {
	had := c.before.With(name)
	lost := had &^ c.opts.With &^ name.groupsIn(after)
	if lost != 0 {
		c.warn(name, removedCause, "%s was loaded with %s, which this load did not ask for, so that is gone; "+
			"to have it back, load the files again with --with %v", name, inWords(lost.Names()), lost)
	}
	return lost != 0
}

// With returns the groups that a source was loaded with.
func (h Holdings) With(name Name) scholarly.Groups {
	return h.Descriptions[name].With | name.groupsIn(h.Fingerprints)
}
