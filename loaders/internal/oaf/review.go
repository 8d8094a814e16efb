package oaf

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
	"github.com/stemma-graph/stemma/loaders/internal/source"
	"github.com/stemma-graph/stemma/loaders/openaire"
)

// review reads the entry log when a load ends. It warns of differing copies of a record, marks the links that came only
// embedded, and counts the earlier records that came again.
type review struct {
	sink    *sink.Sink
	log     *entryLog
	earlier *earlier
	// marksLinks says that embedded links get marks.
	marksLinks bool

	previousCopy recordCopy
	previousKey  []byte // the first byte and the digest of the last link or relation

	cameAgain          map[openaire.Kind]int64
	relationsCameAgain int64
}

func (r *review) run(ctx context.Context) error {
	if r.marksLinks && !r.earlier.hasMarks {
		if err := r.addStoredLinks(ctx); err != nil {
			return err
		}
	}
	var marks int64
	err := r.log.each(ctx, func(entry []byte) error {
		if entry[0] == copyEntry {
			r.takeCopy(copyIn(entry))
			return ctx.Err()
		}
		key, rest := entry[:1+digestBytes], entry[1+digestBytes:]
		if bytes.Equal(key, r.previousKey) {
			return nil
		}
		r.previousKey = append(r.previousKey[:0], key...)
		if entry[0] == earlierEntry {
			r.relationsCameAgain++
		} else if r.marksLinks && len(rest) > 1 {
			marks++
			return r.sink.Writer(0).Add(markIn(rest[1:]))
		}
		return ctx.Err()
	})
	r.sink.Count(sink.Quads, formatKind, marks)
	return cmp.Or(err, r.earlier.err)
}

// addStoredLinks enters the links of a store that has had no marks so far, and needs them from this load on.
func (r *review) addStoredLinks(ctx context.Context) error {
	var batch entryBatch
	for _, name := range r.earlier.graphs {
		for _, predicate := range linkPredicates {
			for link, err := range r.earlier.snapshot.Quads(ctx, graph.Quad{P: predicate, G: name}) {
				if err != nil {
					return err
				}
				if !canBeEmbedded(&link) {
					continue
				}
				batch.addLink(link, storedLink)
				if err := r.log.take(&batch); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func (r *review) takeCopy(c recordCopy) {
	previous := r.previousCopy
	r.previousCopy = c
	if c.name == previous.name && c.digest != previous.digest {
		const detail = "%s has another record with other values (%v), and gets those of both; " +
			"load the files one after the other, and the later record replaces the earlier"
		r.sink.WarnAt(r.log.placeOf(c), "differing copies", fmt.Sprintf(detail, c.name, r.log.placeOf(previous)))
	}
	if c.name == previous.name || r.earlier.isEmpty() {
		return
	}
	entity := graph.IRI(vocab.OpenAIRE + c.name)
	if r.earlier.hasRecord(entity) {
		r.cameAgain[kindIn(entity)]++
	}
}

// compare says, kind by kind, how many of the earlier records came again, and reports whether all did.
// Each kind has files of its own, so a load of all products says nothing about the organizations.
func (r *review) compare(ctx context.Context, facts *source.Facts) (isAll bool, err error) {
	if r.earlier.isEmpty() {
		return true, nil
	}
	before, err := r.earlier.snapshot.Fingerprints(ctx)
	if err != nil {
		return false, err
	}
	isAll = true
	say := func(records string, had, cameAgain int64) {
		facts.Compared(records, cameAgain, max(0, had-cameAgain))
		isAll = isAll && cameAgain >= had
	}
	for _, kind := range slices.Sorted(maps.Keys(classes)) {
		say(plurals[kind], before.OfClass(openaire.Graph, graph.IRI(classes[kind])).Quads, r.cameAgain[kind])
	}
	say("relations", countRelations(before, r.earlier.hasMarks), r.relationsCameAgain)
	return isAll, nil
}

// otherPredicates are those that belong neither to a relation nor to the entity of a record.
var otherPredicates = irisIn(vocab.OAF, "communityCode rank orcid orcid_pending")

// countRelations returns how many statements of a store came as records of relations.
func countRelations(store *graph.Fingerprints, hasMarks bool) (n int64) {
	for _, group := range groups {
		for _, predicate := range store.Predicates(group) {
			isOfRecord := slices.Contains(ownPredicates, predicate) || slices.Contains(otherPredicates, predicate)
			isEmbedded := !hasMarks && slices.Contains(linkPredicates, predicate)
			if !isOfRecord && !isEmbedded && strings.HasPrefix(predicate.Value(), vocab.OAF) {
				n += store.OfPredicate(group, predicate).Quads
			}
		}
		n -= store.OfPredicate(group, embeds).Quads
	}
	return n
}
