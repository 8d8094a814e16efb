package openalex

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
	"github.com/stemma-graph/stemma/loaders/internal/source"
)

// entityState is what the store's record of the source keeps of an entity.
type entityState struct {
	Download download `json:"download,omitzero"`
	// Selections has the documents of which --needed-only has left records out, by the digests of their ids, each with
	// the PIDs that were known then. The key 0 stands for all past maxParts.
	Selections map[uint64]graph.Fingerprint `json:"selections,omitempty"`
	// Newest is the date of the latest manifest that came together with parts.
	Newest string `json:"newest,omitempty"`
	// Records counts those of an entity that Works describe too, whose class therefore does not tell.
	Records int64 `json:"records,omitempty"`
}

// review says in the facts of the source what a load means for one entity.
type review struct {
	entity  entity
	state   *entityState
	sink    *sink.Sink
	facts   *source.Facts
	earlier source.Description
	changes entityChanges

	// These are what the load has brought. Of several manifests, the latest counts.
	manifest *manifest
	parts    []part
	// superseded is the date of a manifest of this load that is older than the one that counts, and lists other parts.
	superseded string
	// release is the date of the latest manifest, of this load or else an earlier one.
	release string
	// known is the fingerprint of the PIDs that the load has selected for.
	known graph.Fingerprint
	// neededOnly is the option of that name. Without it, a record that was left out was not on the user's list.
	neededOnly bool
}

// reviewLoad states the release, and whether the source is complete, mixed or selected.
func (f *Family) reviewLoad(changes [entityCount]entityChanges, known graph.Fingerprint) error {
	earlier := f.facts.Earlier()
	var states [entityCount]entityState
	if earlier.State != nil {
		if err := json.Unmarshal(earlier.State, &states); err != nil {
			return fmt.Errorf("the store's record of OpenAlex's parts is damaged: %w; load with --replace", err)
		}
	}
	var found [entityCount]findings
	for e := range entityCount {
		found[e] = states[e].Download.ofOneEdition(e, f.inventory.all)
	}
	release := releaseOf(found, changes[works].total()+changes[sources].total() > 0)
	if release != "" {
		// The later copies win, so an older release does not make the store one of its date.
		release = max(release, states[works].Newest, states[sources].Newest)
	}
	f.facts.SetRelease(release)
	for e := range entityCount {
		if !e.isMapped() {
			changes[e].earlier = states[e].Records
			states[e].Records = changes[e].total()
		}
		r := review{
			entity:   e,
			state:    &states[e],
			sink:     f.sink,
			facts:    f.facts,
			earlier:  earlier,
			changes:  changes[e],
			manifest: latestManifest(found[e].Manifests),
			parts:    found[e].Parts,
			release:  cmp.Or(release, earlier.Release),
			known:    known,
		}
		r.neededOnly = f.neededOnly
		r.superseded = supersededDate(found[e].Manifests, r.manifest)
		r.run()
	}
	state, err := json.Marshal(states)
	f.facts.SetState(state)
	return err
}

// releaseOf returns the date of the latest manifest. That of another entity counts only if the store has no Works or
// Sources, on which the results of the analyses rest.
func releaseOf(found [entityCount]findings, hasMapped bool) (date string) {
	for e := range entityCount {
		for _, m := range found[e].Manifests {
			if e.isMapped() || !hasMapped && found[e].Parts != nil {
				date = max(date, m.Date)
			}
		}
	}
	return date
}

func latestManifest(manifests []manifest) (latest *manifest) {
	for i, m := range manifests {
		if latest == nil || m.Date > latest.Date || m.Date == latest.Date && m.IsOwn {
			latest = &manifests[i]
		}
	}
	return latest
}

// supersededDate returns the date of a manifest that is of an earlier release than latest, or "".
func supersededDate(manifests []manifest, latest *manifest) (date string) {
	if latest == nil {
		return ""
	}
	for _, m := range manifests {
		if m.Date < latest.Date && !slices.Equal(m.Parts, latest.Parts) {
			date = max(date, m.Date)
		}
	}
	return date
}

func (r *review) run() {
	all := &r.state.Download
	if r.manifest != nil {
		all.setManifest(*r.manifest)
	}
	isTouched := all.add(r.parts) || r.manifest != nil
	if r.manifest != nil {
		all.Waiting = nil
	}
	if isTouched && all.isBegun() {
		r.checkParts()
	}
	ofThisLoad := download{Manifest: all.Manifest}
	ofThisLoad.add(r.parts)
	isWhole := ofThisLoad.isComplete()
	r.reviewSelection(isWhole)
	r.compare(isWhole, isTouched)
	if r.manifest != nil && len(r.parts) > 0 {
		r.state.Newest = max(r.state.Newest, r.manifest.Date)
	}
}

// checkParts says whether the parts of the manifest have all come.
func (r *review) checkParts() {
	all, topic := &r.state.Download, r.entity.topic()
	if odd := all.oddSizes(r.parts); odd != nil {
		const detail = "parts of %s have the number of records that the manifest lists, but another size (%s); " +
			"unless they were packed anew, they are of another release"
		place := input.Place{File: "the manifest of " + topic}
		r.sink.WarnAt(place, "part of another size", fmt.Sprintf(detail, topic, firstFew(odd)))
	}
	faults := all.faults()
	if faults == nil {
		r.facts.Settle(source.Incomplete, topic)
		return
	}
	const text = "%d of the %d parts that the manifest lists for %s did not come whole (%s)"
	r.facts.Note(source.Note{
		Kind:   source.Incomplete,
		Topic:  topic,
		Text:   fmt.Sprintf(text, len(faults), len(all.Manifest.Parts), topic, firstFew(faults)),
		Remedy: "download and load what is missing",
	})
}

// reviewSelection keeps the note that --needed-only has left records out, for as long as it holds.
func (r *review) reviewSelection(isWhole bool) {
	isCutByList := !r.neededOnly && slices.ContainsFunc(r.parts, func(p part) bool { return p.Unneeded > 0 })
	if len(r.parts) == 0 || isCutByList || !r.entity.isMapped() {
		return
	}
	selections := map[uint64]graph.Fingerprint{}
	if !isWhole {
		maps.Copy(selections, r.state.Selections)
	}
	for _, p := range r.parts {
		if p.Digest != 0 {
			delete(selections, p.Digest)
		}
	}
	isOutgrown := slices.ContainsFunc(slices.Collect(maps.Values(selections)), func(pids graph.Fingerprint) bool {
		return pids != r.known
	})
	for _, p := range r.parts {
		_, hasSurplus := selections[0]
		switch {
		case p.Unneeded == 0:
		case len(selections) < maxParts:
			selections[p.Digest] = r.known
		case !hasSurplus:
			selections[0] = r.known
		}
	}
	r.state.Selections = selections
	switch {
	case len(selections) == 0:
		r.facts.Settle(source.Selected, r.entity.topic())
	case !isOutgrown:
		text := fmt.Sprintf("--needed-only kept only the %v with a PID that the store knew", r.entity)
		r.facts.Note(source.Note{Kind: source.Selected, Topic: r.entity.topic(), Text: text, PIDs: &r.known})
	}
	// Otherwise the earlier note stays, with the PIDs for which some documents were last read.
}

// compare says how many of the store's records the release lacks. isWhole says that the load has all of its parts.
func (r *review) compare(isWhole, isTouched bool) {
	all := &r.state.Download
	missing := r.changes.missing()
	// A release that came in several loads can only be compared by its number of records.
	isCountable := all.isComplete() && all.Manifest.records() >= 0 && len(r.state.Selections) == 0
	isUndisturbed := isCountable && len(r.parts) == 0 && !r.wasMixed() && all.Manifest.Date == r.release
	isCounted := !isWhole && isCountable && (isTouched || isUndisturbed)
	if isCounted {
		missing = min(missing, max(0, r.changes.total()-all.Manifest.records()))
	}
	if r.entity.isMapped() || len(r.parts) > 0 {
		r.facts.Compared(r.entity.String(), r.changes.cameAgain, missing)
	}
	if r.noteOlderRelease() {
		return
	}
	if !isWhole && (!isCounted || !isTouched) {
		return
	}
	var clauses []string
	if missing > 0 {
		clauses = append(clauses, fmt.Sprintf("lacks %d of the store's %v, which stayed", missing, r.entity))
	}
	isOtherRelease := r.earlier.Release != "" && r.earlier.Release != r.release
	if r.changes.keptOut > 0 && (isOtherRelease || r.wasMixed()) {
		const clause = "has %v that stay out because an earlier load marked them as merged or deleted (%d)"
		clauses = append(clauses, fmt.Sprintf(clause, r.entity, r.changes.keptOut))
	}
	if clauses == nil {
		r.facts.Settle(source.Mixed, r.entity.topic())
		return
	}
	text := fmt.Sprintf("OpenAlex's release of %s %s", all.Manifest.Date, strings.Join(clauses, ", and "))
	r.facts.Note(source.Note{Kind: source.Mixed, Topic: r.entity.topic(), Text: text})
}

// noteOlderRelease reports whether the load has put the records of an older release among those of a newer one, and
// if so says it. A comparison with the store cannot show that, because no record of the store need be missing.
func (r *review) noteOlderRelease() bool {
	if r.manifest == nil || len(r.parts) == 0 {
		return false
	}
	listed := r.manifest.records()
	mayHaveSurplus := listed < 0 || len(r.state.Selections) > 0 || r.changes.total() > listed
	var older, newer string
	switch {
	case r.manifest.Date < r.state.Newest && (r.changes.added > 0 || r.wasMixed()):
		older, newer = r.manifest.Date, r.state.Newest
	case r.superseded != "" && mayHaveSurplus:
		older, newer = r.superseded, r.manifest.Date
	default:
		return false
	}
	const text = "the %v of OpenAlex's release of %s were added to those of %s, so any that the later one dropped count"
	r.facts.Note(source.Note{
		Kind:   source.Mixed,
		Topic:  r.entity.topic(),
		Text:   fmt.Sprintf(text, r.entity, older, newer),
		Remedy: "load one release alone with --replace",
	})
	return true
}

func (r *review) wasMixed() bool {
	return slices.ContainsFunc(r.earlier.Notes, func(n source.Note) bool {
		return n.Kind == source.Mixed && n.Topic == r.entity.topic()
	})
}
