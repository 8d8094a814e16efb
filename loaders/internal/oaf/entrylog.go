package oaf

import (
	"context"
	"encoding/binary"
	"iter"
	"strings"
	"sync"

	"github.com/cespare/xxhash/v2"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/spill"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/internal/format"
	"github.com/stemma-graph/stemma/loaders/internal/input"
)

// The first byte of an entry of the log tells what follows.
const (
	// copyEntry is the record of an entity: its IRI less the namespace, a zero, the digest of its statements (8), the
	// number of its document (8) and its line (4).
	copyEntry = 'c'
	// linkEntry is a link that a product can embed: its digest (8) and its origin (1). If it may need a mark, its graph
	// follows as the letter s or i, and then its two ends with a zero between them.
	linkEntry = 'l'
	// earlierEntry is the digest (8) of a relation that the store had and that came again.
	earlierEntry = 'r'

	digestBytes   = 8
	copyTailBytes = 1 + digestBytes + 8 + 4
)

// digestOf returns a digest that is the same in every process, so that it can be kept in a checkpoint.
func digestOf(q *graph.Quad) uint64 { return digestWith(xxhash.Sum64String(q.S.Value()), q) }

// digestWith is digestOf for a quad of which the subject has been hashed.
func digestWith(subjectHash uint64, q *graph.Quad) uint64 {
	graphHash := statedHash
	if q.G != stated {
		graphHash = xxhash.Sum64String(q.G.Value())
	}
	digest := mix(0, subjectHash)
	digest = mix(digest, xxhash.Sum64String(q.P.Value()))
	digest = mix(digest, xxhash.Sum64String(q.O.Value()))
	return mix(digest, graphHash)
}

var statedHash = xxhash.Sum64String(stated.Value())

func mix(digest, hash uint64) uint64 {
	const multiplier = 0x9E3779B97F4A7C15
	return (digest ^ digest>>29 ^ hash) * multiplier
}

// entryBatch holds a worker's entries, so that it takes the entry log's lock seldom.
type entryBatch struct {
	bytes []byte
	ends  []int
}

func (b *entryBatch) isFull() bool { return len(b.bytes) > 32<<10 }

func (b *entryBatch) endEntry() { b.ends = append(b.ends, len(b.bytes)) }

func (b *entryBatch) addCopy(record *Record, document uint64, line int) {
	var (
		digest      uint64 // a sum, because the order of the statements says nothing
		subject     string
		subjectHash uint64
		counts      bool
	)
	for i := range record.Quads {
		q := &record.Quads[i]
		if q.S.Value() != subject {
			subject = q.S.Value()
			subjectHash = xxhash.Sum64String(subject)
			counts = isOfEntity(q.S, record.Subject)
		}
		if counts {
			digest += digestWith(subjectHash, q)
		}
	}
	b.bytes = append(b.bytes, copyEntry)
	b.bytes = append(b.bytes, strings.TrimPrefix(record.Subject.Value(), vocab.OpenAIRE)...)
	b.bytes = append(b.bytes, 0)
	b.bytes = binary.BigEndian.AppendUint64(b.bytes, digest)
	b.bytes = binary.BigEndian.AppendUint64(b.bytes, document)
	b.bytes = binary.BigEndian.AppendUint32(b.bytes, uint32(line))
	b.endEntry()
}

func (b *entryBatch) beginWithDigest(tag byte, q graph.Quad) {
	b.bytes = binary.BigEndian.AppendUint64(append(b.bytes, tag), digestOf(&q))
}

func (b *entryBatch) addEarlierRelation(link graph.Quad) {
	b.beginWithDigest(earlierEntry, link)
	b.endEntry()
}

func (b *entryBatch) addLink(link graph.Quad, origin linkOrigin) {
	defer b.endEntry()
	b.beginWithDigest(linkEntry, link)
	b.bytes = append(b.bytes, byte(origin))
	if origin == relatedLink || origin == droppedLink {
		return
	}
	if link.G == inferred {
		b.bytes = append(b.bytes, 'i')
	} else {
		b.bytes = append(b.bytes, 's')
	}
	b.bytes = append(b.bytes, link.S.Value()...)
	b.bytes = append(b.bytes, 0)
	b.bytes = append(b.bytes, link.O.Value()...)
}

// markIn returns the mark for the link in what follows the origin of a linkEntry.
func markIn(rest []byte) graph.Quad {
	product, target, _ := strings.Cut(string(rest[1:]), "\x00")
	mark := graph.Quad{S: graph.IRI(product), P: embeds, O: graph.IRI(target), G: stated}
	if rest[0] == 'i' {
		mark.G = inferred
	}
	return mark
}

// recordCopy is what a copyEntry says.
type recordCopy struct {
	// name is the IRI of the entity less the namespace, as in product:….
	name             string
	digest, document uint64
	line             int
}

func copyIn(entry []byte) recordCopy {
	end := len(entry) - copyTailBytes
	return recordCopy{
		name:     string(entry[1:end]),
		digest:   binary.BigEndian.Uint64(entry[end+1:]),
		document: binary.BigEndian.Uint64(entry[end+1+digestBytes:]),
		line:     int(binary.BigEndian.Uint32(entry[len(entry)-4:])),
	}
}

// entryLog sorts a few bytes for each record of a load, on disk if need be, so that those of one thing come together.
type entryLog struct {
	journal func(entry []byte) error
	// hasRelatedLinks says that an entry has the origin relatedLink.
	hasRelatedLinks bool

	mu     sync.Mutex
	budget *spill.Budget
	sorter *spill.Sorter
	// places has the documents by their numbers. newPlaces are those of the part of the load that is being read, and
	// flushedPlaces those of the part before.
	places, newPlaces, flushedPlaces map[uint64]input.Place
}

// maxPlaces bounds the documents that a warning can name.
const maxPlaces = 100_000

func newEntryLog(load format.Load) *entryLog {
	budget := &spill.Budget{Dir: load.Scratch, Free: load.Memory / 8}
	return &entryLog{
		journal:   load.Journal,
		budget:    budget,
		sorter:    budget.NewSorter(),
		places:    map[uint64]input.Place{},
		newPlaces: map[uint64]input.Place{},
	}
}

func (l *entryLog) close() { l.sorter.Close() }

// each visits the entries in order.
func (l *entryLog) each(ctx context.Context, visit func(entry []byte) error) error {
	l.budget.Context = ctx
	return l.sorter.Each(visit)
}

// addPlace returns the number of a document.
func (l *entryLog) addPlace(place input.Place) uint64 {
	number := xxhash.Sum64String(place.String())
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.places) < maxPlaces {
		l.places[number] = place
		l.newPlaces[number] = place
	}
	return number
}

// placeOf returns where a copy stands.
func (l *entryLog) placeOf(c recordCopy) input.Place {
	place, isKnown := l.places[c.document]
	if !isKnown {
		place.File = "a file of OpenAIRE"
	}
	return place.At(c.line)
}

func (l *entryLog) endPart() {
	l.flushedPlaces = l.newPlaces
	l.newPlaces = map[uint64]input.Place{}
}

// take empties a batch into the entry log.
func (l *entryLog) take(batch *entryBatch) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	start := 0
	for _, end := range batch.ends {
		entry := batch.bytes[start:end]
		if err := l.journal(entry); err != nil {
			return err
		}
		if err := l.add(entry); err != nil {
			return err
		}
		start = end
	}
	batch.bytes, batch.ends = batch.bytes[:0], batch.ends[:0]
	return nil
}

// restore adds the entries of an interrupted load.
func (l *entryLog) restore(entries iter.Seq2[[]byte, error]) error {
	for entry, err := range entries {
		if err != nil {
			return err
		}
		if err := l.add(entry); err != nil {
			return err
		}
	}
	return nil
}

func (l *entryLog) add(entry []byte) error {
	if entry[0] == linkEntry && linkOrigin(entry[1+digestBytes]) == relatedLink {
		l.hasRelatedLinks = true
	}
	return l.sorter.Add(entry)
}
