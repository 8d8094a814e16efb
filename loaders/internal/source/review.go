package source

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/stemma-graph/stemma/graph"
)

// The causes of the warnings that repeat a note.
const (
	IncompleteCause = "incomplete source"
	MixedCause      = "mixed releases"
	OutgrownCause   = "selected for other PIDs"
)

const mixedRemedy = "if these files are all of a release, load them again with --replace"

// review brings the records up to date with the outcome of the commit, and sets the effects and the warnings.
func (c *Change) review(outcome *graph.Outcome) error {
	for _, name := range Names() {
		effect := c.effectOn(name, outcome)
		record := c.before.Records[name].clone()
		isLoaded := len(c.tally.files(name)) > 0
		if isLoaded || effect.Whole || effect.Changes != (graph.Changes{}) || !c.facts[name].isEmpty() {
			record = c.updated(record, effect, outcome)
			c.Effects = append(c.Effects, effect)
		}
		if isLoaded && c.opts.Replace {
			c.warnOfReplacement(effect, outcome.Fingerprints)
		}
		c.reviewSelections(name, &record, outcome)
		if err := c.keep(name, record); err != nil {
			return err
		}
	}
	if c.opts.Replace && len(c.Effects) == 0 {
		c.warn("", keptCause, "these files have no records, so --replace has removed nothing")
	}
	return nil
}

func (c *Change) effectOn(name Name, outcome *graph.Outcome) Effect {
	effect := Effect{Source: name, Whole: slices.Contains(c.replaced.Sources(), name)}
	for group, changes := range outcome.Groups {
		if Of(group) == name {
			effect.Added += changes.Added
			effect.Deleted += changes.Deleted
		}
	}
	effect.Replaced, _ = recordsOf(name, outcome)
	effect.Replaced += c.tally.Replaced[name]
	return effect
}

// keep has the commit write a record, if it has changed. The zero Record is removed.
func (c *Change) keep(name Name, record Record) error {
	earlier, err := json.Marshal(c.before.Records[name])
	if err != nil {
		return err
	}
	encoded, err := json.Marshal(record)
	switch {
	case err != nil:
		return fmt.Errorf("record the source %s: %w", name, err)
	case bytes.Equal(earlier, encoded):
	case record.Loaded.IsZero():
		c.tx.SetNote(notePrefix+string(name), nil)
	default:
		c.tx.SetNote(notePrefix+string(name), encoded)
	}
	return nil
}

// updated returns the record of a source that the transaction has touched.
func (c *Change) updated(record Record, effect Effect, outcome *graph.Outcome) Record {
	name, facts := effect.Source, c.facts[effect.Source]
	files := c.tally.files(name)
	quads := name.Fingerprint(outcome.Fingerprints)
	if quads.Quads == 0 && facts.isEmpty() {
		return Record{}
	}
	hadQuads := name.Fingerprint(c.before.Fingerprints).Quads > 0
	isAllNew := !hadQuads || effect.Whole && c.keptSections(name) == 0
	if effect.Whole && isAllNew {
		record = Record{Loaded: record.Loaded, Quads: record.Quads}
	}
	hasChanged := quads != name.Fingerprint(c.before.Fingerprints)
	isRepeat := !hasChanged && !effect.Whole && record.hasFiles(files)
	if hasChanged || record.Loaded.IsZero() {
		record.Loaded = time.Now().UTC().Truncate(time.Second)
		record.Quads = quads
	}
	if hasChanged || len(record.Files) == 0 {
		record.addFiles(files)
	}
	if facts.state != nil {
		record.State = facts.state
	}
	for _, note := range facts.settled {
		record.removeNote(note.Kind, note.Topic)
	}

	release := cmp.Or(facts.release, c.tally.release(name))
	switch {
	case isAllNew:
		record.Release = cmp.Or(release, record.Release)
	case effect.Whole:
		c.settleReplaced(name, &record, release)
	default:
		c.judgeRelease(name, &record, release, isRepeat, outcome)
	}
	for _, note := range facts.notes {
		c.addNote(name, &record, note)
	}
	return record
}

// settleReplaced updates the record of a source of which some sections were replaced and others kept.
func (c *Change) settleReplaced(name Name, record *Record, release string) {
	kept := c.keptSections(name)
	// Releases are compared by the sections that hold the records.
	if !kept.Has(metaData) && !kept.Has(titles) {
		record.settleMixed()
		record.Release = release
	}
}

func (r *Record) settleMixed() {
	r.Notes = slices.DeleteFunc(r.Notes, func(n Note) bool { return n.Kind == Mixed })
}

// addNote sets a note, and warns if it puts the source in doubt.
func (c *Change) addNote(name Name, record *Record, note Note) {
	switch note.Kind {
	case Incomplete:
		c.warn(name, IncompleteCause, "%s is incomplete: %v", name, note)
	case Mixed:
		c.warn(name, MixedCause, "%s; %s", note.Text, cmp.Or(note.Remedy, mixedRemedy))
		note.Remedy = cmp.Or(note.Remedy, "load the whole of one release with --replace")
	case Selected, Remark:
	}
	record.setNote(note)
}

// judgeRelease tells whether a load that replaced nothing as a whole has left records of an earlier release.
func (c *Change) judgeRelease(name Name, record *Record, release string, isRepeat bool, outcome *graph.Outcome) {
	comparisons := c.comparisons(name, outcome)
	isMissing := func(c comparison) bool { return c.missing > 0 }
	if len(comparisons) > 0 && !slices.ContainsFunc(comparisons, isMissing) {
		record.settleMixed()
		if !isRepeat || c.facts[name].release != "" {
			record.Release = cmp.Or(release, record.Release)
		}
		return
	}
	if isRepeat && c.facts[name].release == "" {
		return
	}
	earlier := record.Release
	isOtherRelease := release != "" && earlier != "" && !isSameRelease(release, earlier)
	// The files of these two sources come from many publishers, so their dates need not agree.
	hasOneRelease := name != Catalogue && name != RDF
	if hasOneRelease {
		record.Release = max(earlier, release)
	} else if release != earlier {
		record.Release = ""
	}

	mostly := slices.IndexFunc(comparisons, func(c comparison) bool { return c.missing > 0 && c.cameAgain > c.missing })
	var text string
	switch {
	case slices.ContainsFunc(c.facts[name].notes, func(n Note) bool { return n.Kind == Mixed }):
		return
	case mostly >= 0 && !isRepeat:
		most := comparisons[mostly]
		text = fmt.Sprintf("%d of the %d earlier %s of %s came again, as in a new release, and the other %d stayed",
			most.cameAgain, most.cameAgain+most.missing, most.records, name, most.missing)
	case isOtherRelease && hasOneRelease:
		text = fmt.Sprintf("files of %s were added to those of %s in %s, so records that only one release has stayed",
			release, earlier, name)
	default:
		return
	}
	c.addNote(name, record, Note{Kind: Mixed, Text: text})
}

// comparisons says how the records of the load compare with the earlier ones of a source, as far as that is known.
func (c *Change) comparisons(name Name, outcome *graph.Outcome) []comparison {
	if stated := c.facts[name].comparisons; len(stated) > 0 {
		return stated
	}
	if name != MetaRDF {
		_, counted := recordsOf(name, outcome)
		slices.SortFunc(counted, func(a, b comparison) int { return cmp.Compare(a.records, b.records) })
		return counted
	}
	// RDF has no records, so its quads are compared. One that the files have twice passes for one that came again.
	read := c.tally.quads(metaData)
	if read == 0 {
		return nil
	}
	had := c.before.Fingerprints.OfGroup(graph.MetaDataGroup).Quads
	cameAgain := min(had, read-outcome.Groups[graph.MetaDataGroup].Added)
	return []comparison{{"quads", cameAgain, had - cameAgain}}
}

// reviewSelections warns if the transaction brings PIDs that the records of a source were not selected for.
func (c *Change) reviewSelections(name Name, record *Record, outcome *graph.Outcome) {
	if !slices.ContainsFunc(record.Notes, func(n Note) bool { return n.PIDs != nil }) {
		return
	}
	before, after := KnownPIDs(c.before.Fingerprints), KnownPIDs(outcome.Fingerprints)
	mayHaveMore := false
	for group, changes := range outcome.Groups {
		hasOtherPIDs := pidsIn(c.before.Fingerprints, group) != pidsIn(outcome.Fingerprints, group)
		mayHaveMore = mayHaveMore || hasOtherPIDs && changes.Added > 0
	}
	var said []string
	for i, note := range record.Notes {
		outgrown, isOutgrown := note.Outgrown(after)
		switch {
		case !isOutgrown:
		case mayHaveMore:
			said = append(said, outgrown.Text)
		case *note.PIDs == before:
			// What was selected for some PIDs serves a part of them too.
			record.Notes[i].PIDs = &after
		}
	}
	if len(said) > 0 {
		c.warn("", OutgrownCause, "%s was loaded with --needed-only for other PIDs than the store has now, so it may "+
			"lack the records of the new ones; load its files again", name)
	}
}
