package catalogue

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
	"github.com/stemma-graph/stemma/loaders/internal/source"
)

// What Finish needs is kept in counters, so that a resumed load knows it too.
const (
	// loadedFiles has the files of this load; see loadedFile.key.
	loadedFiles sink.Counter = "source catalogue files"
	// replacedFiles has the graphs of the files that a namesake has replaced.
	replacedFiles sink.Counter = "source catalogue replaced files"
	// movedRecords counts the records that have left an earlier file; see movingKind.key.
	movedRecords sink.Counter = "source catalogue moved records"
	// broughtKinds has the names of the movingKinds of which this load has records.
	broughtKinds sink.Counter = "source catalogue kinds"
)

// movingKind is a kind of record that leaves the graph of its file when a later file has it.
type movingKind struct {
	name string
	// marker is a predicate that each record has once.
	marker string
}

var (
	movingTitles   = movingKind{"titles", recordNumber}
	movingMappings = movingKind{"mappings", mappingType}
)

// key names the records of this kind in one file.
func (k movingKind) key(fileGraph graph.Term) string { return k.name + " " + fileGraph.Value() }

// loadedFile is a file of this load.
type loadedFile struct {
	root   int // the index of its path
	format string
	graph  graph.Term
}

func (f loadedFile) key() string { return fmt.Sprintf("%09d %s %s", f.root, f.format, f.graph.Value()) }

// filesOfLoad returns the files of the load in the order of their paths.
func (c *Family) filesOfLoad() ([]loadedFile, error) {
	var files []loadedFile
	for _, key := range slices.Sorted(maps.Keys(c.load.Sink.Totals().ByKey[loadedFiles])) {
		var (
			f    loadedFile
			name string
		)
		if _, err := fmt.Sscanf(key, "%d %s %s", &f.root, &f.format, &name); err != nil {
			return nil, fmt.Errorf("the count of the file %q is damaged: %w", key, err)
		}
		f.graph = graph.IRI(name)
		files = append(files, f)
	}
	return files, nil
}

// Finish gives the files their positions, and says which earlier files seem to be of an older release.
func (c *Family) Finish(ctx context.Context) error {
	files, err := c.filesOfLoad()
	if len(files) == 0 {
		return err
	}
	return c.load.Sink.Before(func(before *graph.Snapshot) error {
		if err := c.placeFiles(ctx, before, files); err != nil {
			return err
		}
		return c.reviewEarlierFiles(ctx, before, files)
	})
}

// pathsPerLoad spaces the positions of the files of successive loads.
const pathsPerLoad = 1_000_000

// placeFiles states the position of each file. Of two copies of a record in one load, that in the later file counts.
// A file keeps its earlier position, so that loading it again changes nothing, unless it would then stand before one
// of its format that this load names first. Any other file goes behind those of all earlier loads.
func (c *Family) placeFiles(ctx context.Context, before *graph.Snapshot, files []loadedFile) error {
	stats, err := before.Stats()
	if err != nil {
		return err
	}
	type place struct{ root, position int }
	highest := map[string]place{} // by format
	placed := map[graph.Term]bool{}
	writer := c.load.Sink.Writer(0)
	for _, f := range files {
		if placed[f.graph] {
			continue
		}
		placed[f.graph] = true
		stated := graph.Quad{S: f.graph, P: graph.IRI(position), G: f.graph}
		number, hadOne, err := earlierPosition(ctx, before, stated)
		if err != nil {
			return err
		}
		if hadOne {
			stated.O = wholeNumber(number)
			if err := writer.Delete(stated); err != nil {
				return err
			}
		}
		other := highest[f.format]
		if !hadOne || other.root < f.root && other.position > number {
			number = len(stats.Loads)*pathsPerLoad + f.root
		}
		if number >= other.position {
			highest[f.format] = place{f.root, number}
		}
		stated.O = wholeNumber(number)
		if err := writer.Add(stated); err != nil {
			return err
		}
	}
	return nil
}

func earlierPosition(ctx context.Context, before *graph.Snapshot, pattern graph.Quad) (int, bool, error) {
	for q, err := range before.Quads(ctx, pattern) {
		number, malformed := strconv.Atoi(q.O.Value())
		return number, malformed == nil, err
	}
	return 0, false, nil
}

// reviewEarlierFiles notes each file that most of its records have left, because those that stayed may have been
// withdrawn. The note goes when the file is replaced.
func (c *Family) reviewEarlierFiles(ctx context.Context, before *graph.Snapshot, files []loadedFile) error {
	fingerprints, err := before.Fingerprints(ctx)
	if err != nil {
		return err
	}
	counted := c.load.Sink.Totals().ByKey
	facts := c.load.Facts(source.Catalogue)
	isLoaded := map[graph.Term]bool{}
	for _, f := range files {
		isLoaded[f.graph] = true
	}
	for _, group := range source.Catalogue.Groups(fingerprints) {
		fileGraph := graph.IRI(string(group))
		isReplaced := counted[replacedFiles][string(group)] > 0
		if isReplaced && !isLoaded[fileGraph] {
			c.load.Sink.Count(sink.Replaced, string(source.Catalogue), 1)
			c.load.Sink.WarnAt(input.Place{File: nameOf(fileGraph)}, "replaced concordance",
				"it takes the place of the file of that name from another folder; to keep both, rename one")
		}
		for _, kind := range []movingKind{movingTitles, movingMappings} {
			topic := kind.key(fileGraph)
			moved := counted[movedRecords][topic]
			stayed := fingerprints.OfPredicate(group, graph.IRI(kind.marker)).Quads - moved
			isDropped := c.load.Replace && counted[broughtKinds][kind.name] > 0
			isReadAgain := isLoaded[fileGraph] && (kind == movingMappings || moved > 0)
			switch {
			case isDropped || isReplaced || isReadAgain || moved > 0 && stayed <= 0:
				facts.Settle(source.Mixed, topic)
			case moved > stayed:
				const text = "%d of the %d %s of %s came again, as in a new release, and the other %d stayed"
				facts.Note(source.Note{
					Kind:  source.Mixed,
					Topic: topic,
					Text:  fmt.Sprintf(text, moved, moved+stayed, kind.name, nameOf(fileGraph), stayed),
				})
			}
		}
	}
	return nil
}

// nameOf returns the name of a file by its graph.
func nameOf(fileGraph graph.Term) string {
	escaped := strings.TrimPrefix(fileGraph.Value(), fileGraphs)
	escaped = escaped[:max(0, strings.LastIndexByte(escaped, ':'))]
	name, _ := url.PathUnescape(escaped)
	return cmp.Or(name, escaped)
}
