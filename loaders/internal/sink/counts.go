package sink

import (
	"slices"

	"github.com/stemma-graph/stemma/loaders/internal/input"
)

// Counter names something that a load counts by key. A family may declare counters of its own: they are added up,
// saved and resumed like these.
type Counter string

// The counters that belong to no one family.
const (
	Files      Counter = "files"      // documents, by kind
	Quads      Counter = "quads"      // by kind
	Skipped    Counter = "skipped"    // bad records, by cause
	Warnings   Counter = "warnings"   // by cause
	Superseded Counter = "superseded" // records that gave way to a later copy, by kind
	Unneeded   Counter = "unneeded"   // records that the selecting pass left out, by kind

	Unread         Counter = "unread"          // entries of folders and archives that are not opened, by reason
	SkippedRecords Counter = "skipped records" // bad records, by kind
	LateFiles      Counter = "late files"      // documents that were left for the late pass, by kind
	goodFiles      Counter = "good files"      // has the kinds of which a record was not bad
)

// The counters that are kept for each kind of document. See Counter.Of.
const (
	Loaded     Counter = "loaded"      // records, by their own kind
	LeftOut    Counter = "left out"    // records, by reason
	PassedOver Counter = "passed over" // keys, columns and fields, by path
)

const (
	// maxIgnoredFiles is how many of the ignored documents are named.
	maxIgnoredFiles = 20
	// progressStep is how many quads a worker counts by itself before it touches the count that all share.
	progressStep = 1024
)

// Counts is what some documents gave, besides their quads. A checkpoint keeps it as JSON. The zero value is empty.
type Counts struct {
	// ByKey has no entry for a count of 0.
	ByKey map[Counter]map[string]int64
	// Ignored counts the documents of no known kind, and IgnoredFiles names the first few.
	Ignored      int64
	IgnoredFiles []string
	Notes        []string
	// Recognised has the indexes of the load's paths under which something was recognised.
	Recognised map[int]bool
	// SideFiles has the input.Identity of each path of Document.DependsOn. The totals do not keep it.
	SideFiles map[string]string
	// Deferred says that a document was left for the selecting pass.
	Deferred bool
}

// Total returns the sum of a counter over its keys.
func (c *Counts) Total(counter Counter) (total int64) {
	for _, n := range c.ByKey[counter] {
		total += n
	}
	return total
}

// HasGood reports whether the documents of a kind had a record that was not bad.
func (c *Counts) HasGood(kind string) bool { return c.ByKey[goodFiles][kind] > 0 }

// IsAllBad reports whether there were records, and every one of them was bad.
func (c *Counts) IsAllBad() bool { return c.Total(Skipped) > 0 && c.Total(goodFiles) == 0 }

func (c *Counts) add(counter Counter, key string, n int64) {
	if n == 0 {
		return
	}
	if c.ByKey == nil {
		c.ByKey = map[Counter]map[string]int64{}
	}
	if c.ByKey[counter] == nil {
		c.ByKey[counter] = map[string]int64{}
	}
	byKey := c.ByKey[counter]
	if len(byKey) >= maxKeys && byKey[key] == 0 && counter.isBounded() {
		key = OtherKeys
	}
	byKey[key] += n
}

func (c *Counts) addNote(text string) {
	if !slices.Contains(c.Notes, text) {
		c.Notes = append(c.Notes, text)
	}
}

func (c *Counts) addIgnoredFile(name string) {
	if len(c.IgnoredFiles) < maxIgnoredFiles {
		c.IgnoredFiles = append(c.IgnoredFiles, name)
	}
}

func (c *Counts) addRecognised(path int) {
	if c.Recognised == nil {
		c.Recognised = map[int]bool{}
	}
	c.Recognised[path] = true
}

func (c *Counts) merge(more Counts) {
	for counter, byKey := range more.ByKey {
		for key, n := range byKey {
			c.add(counter, key, n)
		}
	}
	c.Ignored += more.Ignored
	for _, name := range more.IgnoredFiles {
		c.addIgnoredFile(name)
	}
	slices.Sort(c.IgnoredFiles)
	for _, note := range more.Notes {
		c.addNote(note)
	}
	for path := range more.Recognised {
		c.addRecognised(path)
	}
	c.Deferred = c.Deferred || more.Deferred
}

// Count adds to a counter. It takes a lock, so a family that counts every record keeps counts for each worker and
// hands them over when it is flushed.
func (s *Sink) Count(counter Counter, key string, n int64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.part.add(counter, key, n)
}

// CountQuads counts quads that the format writes later, through Sink.Writer. Add counts its own.
func (d *Document) CountQuads(w *input.Worker, quads int) {
	d.countQuads(w, quads)
	d.tallyHeld(w, quads)
}

func (d *Document) countQuads(w *input.Worker, quads int) {
	worker := d.sink.workers[w.N]
	worker.quads[d.format] += int64(quads)
	worker.unreported += int64(quads)
	if !d.countsRecords {
		d.markGood()
	}
	if worker.unreported >= progressStep {
		d.sink.quads.Add(worker.unreported)
		worker.unreported = 0
	}
}

// QuadsSoFar returns about how many quads were counted, for a display of progress.
func (s *Sink) QuadsSoFar() int64 { return s.quads.Load() }

// Ignore counts a document of no known kind.
func (s *Sink) Ignore(in *input.Document) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.part.Ignored++
	s.part.addIgnoredFile(in.Place.String())
}

// MarkRecognised notes that the path which led to a document was not named in vain.
func (s *Sink) MarkRecognised(in *input.Document) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.part.addRecognised(in.Root)
}

// MarkDeferred notes that a document was left for another pass.
func (s *Sink) MarkDeferred() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.part.Deferred = true
}

// EndPart adds what was counted since its last call to the totals, and returns it. The workers must be idle.
func (s *Sink) EndPart() Counts {
	s.flushTallies()
	s.reportAllBadFiles()
	part := s.part
	s.part = Counts{}
	for _, worker := range s.workers {
		for format, quads := range worker.quads {
			part.add(Quads, s.opts.Kinds[format], quads)
			worker.byFormat[format].moveTo(&part, s.opts.Kinds[format])
		}
		clear(worker.quads)
	}
	s.total.merge(part)
	return part
}

// ResumePart adds to the totals what EndPart returned in an earlier load. The workers must be idle.
func (s *Sink) ResumePart(part Counts) {
	s.total.merge(part)
	s.quads.Add(part.Total(Quads))
}

// Totals returns the counts of the parts that have ended, for reading only. The workers must be idle.
func (s *Sink) Totals() *Counts { return &s.total }
