package source

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/internal/scholarly"
)

// Replace takes note of what a load has brought so far. Under --replace it has the sections that those files belong to
// hold only what the load adds. The workers must be idle, and no checkpoint may be saved afterwards.
func (c *Change) Replace(ctx context.Context, tally Tally) error {
	c.tally = tally
	if !c.opts.Replace {
		return nil
	}
	meant := tally.meant()
	// The user has named the graph that is meant. All others of its kind would be too much.
	if meant.Has(otherRDF) && !c.opts.Graph.IsZero() {
		meant = meant.without(otherRDF)
		if err := c.replaceGraph(ctx); err != nil {
			return err
		}
	}
	c.replaced |= meant
	for _, group := range c.before.Fingerprints.Groups() {
		if c.replaces(group) {
			c.tx.ReplaceGroups(group)
		}
	}
	return nil
}

// replaces reports whether all that a group held before is in the sections that are replaced.
func (c *Change) replaces(group graph.Group) bool {
	store := c.before.Fingerprints
	if isEmptiedFile(store, group) {
		// Only files of mappings and classes note their skipped lines, which titles do not make good.
		hasSkipped := store.OfPredicate(group, graph.IRI(vocab.Stemma+"skippedLine")).Quads > 0
		return c.replaced.Has(mappings) || c.replaced.Has(titles) && !hasSkipped
	}
	return sectionsIn(store, group)&^c.replaced == 0
}

// isEmptiedFile reports whether a group only describes a catalogue file, whose records have gone to later ones.
func isEmptiedFile(store *graph.Fingerprints, group graph.Group) bool {
	isOfRecord := func(predicate graph.Term) bool {
		name := strings.TrimPrefix(predicate.Value(), vocab.Stemma)
		return name != "fileName" && name != "position" && name != "skippedLine"
	}
	return SectionOf(group) == catalogueFile && !slices.ContainsFunc(store.Predicates(group), isOfRecord)
}

// replaceGraph deletes the earlier quads of the graph of Options.Graph. Those that the same step adds again stay.
func (c *Change) replaceGraph(ctx context.Context) (err error) {
	if c.replacedGraph || Of(graph.GroupOf(c.opts.Graph)) != RDF {
		return nil
	}
	c.replacedGraph = true
	before, err := c.tx.Before()
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, before.Close()) }()
	writer := c.tx.Writer()
	for q, err := range before.Quads(ctx, graph.Quad{G: c.opts.Graph}) {
		if err != nil {
			return err
		}
		if err := writer.Delete(q); err != nil {
			return err
		}
	}
	return nil
}

// meant returns the sections that the user means by --replace.
//
// A file in a source's own format leaves no doubt. RDF can go into any graph, and comes along with other dumps, so a
// few statements must not stand for a source. In doubt the source is kept, because that can be made good.
func (t *Tally) meant() Sections {
	meant := t.Brought.without(catalogueFile)
	metaQuads := t.quads(metaData) + t.quads(metaProvenance)
	hasOtherSources := slices.ContainsFunc(t.Paths, func(p PathTally) bool {
		return len(p.Documents) > 1 || len(p.Documents) == 1 && p.Documents[RDF] == 0
	})
	for _, path := range t.Paths {
		for _, section := range []Section{metaData, metaProvenance} {
			isStray := t.quads(section)*strayShare < metaQuads
			if path.Quads[section] > 0 && !isStray && (path.MixedDocuments == 0 || path.isMostly(MetaRDF)) {
				meant = meant.With(section)
			}
		}
		isAttached := hasOtherSources && descriptionName.MatchString(filepath.Base(path.Path))
		if path.isOtherRDF() && !isAttached {
			meant = meant.With(otherRDF)
		}
	}
	return meant
}

// strayShare says that less than one in so many of Meta's quads do not stand for its data or its provenance.
const strayShare = 100

// descriptionName matches the names of the files that describe a dump.
var descriptionName = regexp.MustCompile(`(?i)^(readme|licen[cs]e|void|dcat|dataset|metadata|about)\b`)

// isMostly reports whether more than half of the path's RDF is of a source.
func (p PathTally) isMostly(name Name) bool {
	var all int64
	for _, quads := range p.RDFQuads {
		all += quads
	}
	return 2*quadsOf(name, p.RDFQuads) > all
}

// isOtherRDF reports whether each document under the path has RDF of no other source, and most quads are such.
func (p PathTally) isOtherRDF() bool {
	for name, documents := range p.Documents {
		if name != RDF && (documents > p.MixedDocuments || !p.isMostly(RDF)) {
			return false
		}
	}
	return p.Documents[RDF] > 0
}

// The causes of the warnings of --replace.
const (
	keptCause    = "not replaced"
	removedCause = "removed by --replace"
)

// warnOfReplacement says what --replace has kept or removed that the user may not expect.
func (c *Change) warnOfReplacement(effect Effect, after *graph.Fingerprints) {
	name := effect.Source
	had := name.Fingerprint(c.before.Fingerprints).Quads
	switch {
	case had == 0:
		return
	case name == RDF && c.replacedGraph:
		if name.Fingerprint(after).Quads > c.tally.quads(otherRDF) {
			c.warn(name, keptCause, "with --graph, --replace replaces only %v; the other graphs of rdf were kept",
				c.opts.Graph)
		}
	case !effect.Whole:
		c.warn(name, keptCause, "these files are not taken for all of %[1]s, so what they have of it was added and "+
			"the rest kept; to drop that, run stemma unload %[1]s and load again", name)
		return
	default:
		c.warnOfKeptSections(name)
	}
	if effect.Deleted == 0 {
		return
	}
	hasLostGroups := c.warnOfLostGroups(name, after)
	if c.isCut(name) {
		c.warn(name, removedCause, "with --needed, what is not on the list is gone from %s too", name)
	}
	lost := append(c.lostClasses(name, after), c.lostFiles(name, after)...)
	if len(lost) > 0 {
		reason := "these files lack"
		if c.opts.NeededOnly && name == OpenAlex {
			reason = "these files lack or --needed-only left out"
		}
		c.warn(name, removedCause, "%s had %s, which %s, so that is gone", name, inWords(lost), reason)
	} else if !hasLostGroups && !c.isCut(name) && 2*effect.Deleted > had && effect.Deleted > 2*effect.Added {
		c.warn(name, removedCause, "these files lack most of what %s had: %d of its %d quads are gone",
			name, effect.Deleted, had)
	}
	if c.tally.Skipped > 0 {
		c.warn(name, removedCause, "bad records were skipped (%d), and any earlier copies of them in %s are gone; "+
			"--strict would have failed the load instead", c.tally.Skipped, name)
	}
	if c.opts.NeededOnly && (name == OpenAlex || name == OpenAIRE || name == Index) && !c.wasSelected(name) {
		c.warn(name, removedCause, "with --needed-only, what nothing needs is gone from %s too", name)
	}
}

func (c *Change) wasSelected(name Name) bool {
	return slices.ContainsFunc(c.before.Descriptions[name].Notes, func(n Note) bool { return n.Kind == Selected })
}

// keptSections returns the sections of the groups of a source that are not replaced.
func (c *Change) keptSections(name Name) (kept Sections) {
	for _, group := range name.Groups(c.before.Fingerprints) {
		if !isEmptiedFile(c.before.Fingerprints, group) {
			kept |= sectionsIn(c.before.Fingerprints, group) &^ c.replaced
		}
	}
	return kept
}

func (c *Change) warnOfKeptSections(name Name) {
	var kept []string
	for _, section := range c.keptSections(name).list() {
		kept = append(kept, section.String())
	}
	if len(kept) > 0 {
		c.warn(name, keptCause, "%[1]s also has %[2]s, which these files do not stand for, so that was kept; "+
			"to drop it, run stemma unload %[1]s and load again", name, inWords(kept))
	}
}

// mainClasses has the kinds of record that are published in files of their own within one section.
var mainClasses = []struct {
	group        graph.Group
	class, words string
}{
	{OpenAlexGroup, vocab.Stemma + "Work", "Works"},
	{OpenAlexGroup, vocab.Stemma + "Source", "Sources"},
	{OpenAlexGroup, scholarly.AuthorClass, "authors"},
	{OpenAlexGroup, scholarly.InstitutionClass, "institutions"},
	{OpenAlexGroup, scholarly.FunderClass, "funders"},
	{OpenAlexGroup, scholarly.PublisherClass, "publishers"},
	{OpenAlexGroup, scholarly.TopicClass, "topics"},
	{graph.MetaDataGroup, vocab.Fabio + "Expression", "resources (br)"},
	{graph.MetaDataGroup, "http://purl.org/spar/datacite/Identifier", "identifiers (id)"},
	{graph.MetaDataGroup, "http://xmlns.com/foaf/0.1/Agent", "agents (ra)"},
	{graph.MetaDataGroup, "http://purl.org/spar/pro/RoleInTime", "roles (ar)"},
	{graph.MetaDataGroup, vocab.Fabio + "Manifestation", "embodiments (re)"},
}

// lostClasses names the kinds of record that a source had, and has none of afterwards.
func (c *Change) lostClasses(name Name, after *graph.Fingerprints) (lost []string) {
	for _, main := range mainClasses {
		class := graph.IRI(main.class)
		had := c.before.Fingerprints.OfClass(main.group, class).Quads
		if Of(main.group) == name && had > 0 && after.OfClass(main.group, class).Quads == 0 {
			lost = append(lost, fmt.Sprintf("%s (%d)", main.words, had))
		}
	}
	return lost
}

// maxLostFiles is how many of the catalogue's files that are gone are named.
const maxLostFiles = 10

// lostFiles names the files of the catalogue that are gone, unless the load has one of the same name.
func (c *Change) lostFiles(name Name, after *graph.Fingerprints) (lost []string) {
	if name != Catalogue {
		return nil
	}
	isLeft := map[string]bool{}
	for _, group := range name.Groups(after) {
		isLeft[fileNameOf(group)] = true
	}
	for _, group := range name.Groups(c.before.Fingerprints) {
		// Titles move from file to file, so the name of their earlier file tells nothing.
		hadTitles := sectionsIn(c.before.Fingerprints, group).Has(titles)
		isTelling := !hadTitles && !isEmptiedFile(c.before.Fingerprints, group)
		if SectionOf(group) == catalogueFile && isTelling && !isLeft[fileNameOf(group)] {
			lost = append(lost, "the file "+fileNameOf(group))
		}
	}
	if len(lost) > maxLostFiles {
		return append(lost[:maxLostFiles], fmt.Sprintf("%d more", len(lost)-maxLostFiles))
	}
	return lost
}

// fileNameOf returns the name in the group of a catalogue file, which a digest of its place follows.
func fileNameOf(group graph.Group) string {
	escaped := strings.TrimPrefix(string(group), FileGroups)
	escaped = escaped[:max(0, strings.LastIndexByte(escaped, ':'))]
	name, err := url.PathUnescape(escaped)
	if err != nil {
		return escaped
	}
	return name
}

// inWords joins a list that is not empty as a sentence does.
func inWords(list []string) string {
	last := len(list) - 1
	if last == 0 {
		return list[0]
	}
	return strings.Join(list[:last], ", ") + " and " + list[last]
}
