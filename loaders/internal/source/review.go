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
		description := c.before.Descriptions[name].clone()
		isLoaded := len(c.tally.files(name)) > 0
		if isLoaded || effect.Whole || effect.Changes != (graph.Changes{}) || !c.facts[name].isEmpty() {
			description = c.updated(description, effect, outcome)
			c.Effects = append(c.Effects, effect)
		}
		if isLoaded && c.opts.Replace {
			c.warnOfReplacement(effect, outcome.Fingerprints)
		}
		c.reviewSelections(name, &description, outcome)
		if err := c.keep(name, description); err != nil {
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

// keep has the commit write a description, if it has changed. The zero Description is removed.
func (c *Change) keep(name Name, description Description) error {
	earlier, err := json.Marshal(c.before.Descriptions[name])
	if err != nil {
		return err
	}
	encoded, err := json.Marshal(description)
	switch {
	case err != nil:
		return fmt.Errorf("record the source %s: %w", name, err)
	case bytes.Equal(earlier, encoded):
	case description.Loaded.IsZero():
		c.tx.SetNote(notePrefix+string(name), nil)
	default:
		c.tx.SetNote(notePrefix+string(name), encoded)
	}
	return nil
}

// updated returns the description of a source that the transaction has touched.
func (c *Change) updated(description Description, effect Effect, outcome *graph.Outcome) Description {
	name, facts := effect.Source, c.facts[effect.Source]
	files := c.tally.files(name)
	quads := name.Fingerprint(outcome.Fingerprints)
	if quads.Quads == 0 && facts.isEmpty() {
		return Description{}
	}
	hadQuads := name.Fingerprint(c.before.Fingerprints).Quads > 0
	isAllNew := !hadQuads || effect.Whole && c.keptSections(name) == 0
	if effect.Whole && isAllNew {
		description = Description{Loaded: description.Loaded, Quads: description.Quads}
	}
	if len(files) > 0 {
		c.updateCoverage(name, &description, isAllNew, outcome)
	}
	hasChanged := quads != name.Fingerprint(c.before.Fingerprints)
	isRepeat := !hasChanged && !effect.Whole && description.hasFiles(files)
	if hasChanged || description.Loaded.IsZero() {
		description.Loaded = time.Now().UTC().Truncate(time.Second)
		description.Quads = quads
	}
	if hasChanged || len(description.Files) == 0 {
		description.addFiles(files)
	}
	if facts.state != nil {
		description.State = facts.state
	}
	for _, note := range facts.settled {
		description.removeNote(note.Kind, note.Topic)
	}

	release := cmp.Or(facts.release, c.tally.release(name))
	switch {
	case isAllNew:
		description.Release = cmp.Or(release, description.Release)
	case effect.Whole:
		c.settleReplaced(name, &description, release)
	default:
		c.judgeRelease(name, &description, release, isRepeat, outcome)
	}
	for _, note := range facts.notes {
		c.addNote(name, &description, note)
	}
	return description
}

// settleReplaced updates the description of a source of which some sections were replaced and others kept.
func (c *Change) settleReplaced(name Name, description *Description, release string) {
	kept := c.keptSections(name)
	// Releases are compared by the sections that hold the records.
	if !kept.Has(metaData) && !kept.Has(titles) {
		description.settleMixed()
		description.Release = release
	}
}

func (r *Description) settleMixed() {
	r.Notes = slices.DeleteFunc(r.Notes, func(n Note) bool { return n.Kind == Mixed })
}

// addNote sets a note, and warns if it puts the source in doubt.
func (c *Change) addNote(name Name, description *Description, note Note) {
	switch note.Kind {
	case Incomplete:
		c.warn(name, IncompleteCause, "%s is incomplete: %v", name, note)
	case Mixed:
		c.warn(name, MixedCause, "%s; %s", note.Text, cmp.Or(note.Remedy, mixedRemedy))
		note.Remedy = cmp.Or(note.Remedy, "load the whole of one release with --replace")
	case Selected, Remark:
	}
	description.setNote(note)
}

// judgeRelease tells whether a load that replaced nothing as a whole has left records of an earlier release.
func (c *Change) judgeRelease(
	name Name, description *Description, release string, isRepeat bool, outcome *graph.Outcome,
) {
	comparisons := c.comparisons(name, outcome)
	isMissing := func(c comparison) bool { return c.missing > 0 }
	if len(comparisons) > 0 && !slices.ContainsFunc(comparisons, isMissing) {
		description.settleMixed()
		if !isRepeat || c.facts[name].release != "" {
			description.Release = cmp.Or(release, description.Release)
		}
		return
	}
	if isRepeat && c.facts[name].release == "" {
		return
	}
	earlier := description.Release
	isOtherRelease := release != "" && earlier != "" && !isSameRelease(release, earlier)
	// The files of these two sources come from many publishers, so their dates need not agree.
	hasOneRelease := name != Catalogue && name != RDF
	if hasOneRelease {
		description.Release = max(earlier, release)
	} else if release != earlier {
		description.Release = ""
	}

	mostly := slices.IndexFunc(comparisons, func(c comparison) bool { return c.missing > 0 && c.cameAgain > c.missing })
	var text string
	switch {
	case slices.ContainsFunc(c.facts[name].notes, func(n Note) bool { return n.Kind == Mixed }):
		return
	case mostly >= 0 && !isRepeat && !c.isCut(name):
		most := comparisons[mostly]
		text = fmt.Sprintf("%d of the %d earlier %s of %s came again, as in a new release, and the other %d stayed",
			most.cameAgain, most.cameAgain+most.missing, most.records, name, most.missing)
	case isOtherRelease && hasOneRelease:
		text = fmt.Sprintf("files of %s were added to those of %s in %s, so records that only one release has stayed",
			release, earlier, name)
	default:
		return
	}
	c.addNote(name, description, Note{Kind: Mixed, Text: text})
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
func (c *Change) reviewSelections(name Name, description *Description, outcome *graph.Outcome) {
	if !slices.ContainsFunc(description.Notes, func(n Note) bool { return n.PIDs != nil }) {
		return
	}
	before, after := KnownPIDs(c.before.Fingerprints), KnownPIDs(outcome.Fingerprints)
	mayHaveMore := false
	for group, changes := range outcome.Groups {
		hasOtherPIDs := pidsIn(c.before.Fingerprints, group) != pidsIn(outcome.Fingerprints, group)
		mayHaveMore = mayHaveMore || hasOtherPIDs && changes.Added > 0
	}
	var said []string
	for i, note := range description.Notes {
		outgrown, isOutgrown := note.Outgrown(after)
		switch {
		case !isOutgrown:
		case mayHaveMore:
			said = append(said, outgrown.Text)
		case *note.PIDs == before:
			// What was selected for some PIDs serves a part of them too.
			description.Notes[i].PIDs = &after
		}
	}
	if len(said) > 0 {
		c.warn("", OutgrownCause, "%s was loaded with --needed-only for other PIDs than the store has now, so it may "+
			"lack the records of the new ones; load its files again", name)
	}
}
