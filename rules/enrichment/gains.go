package enrichment

import "github.com/stemma-graph/stemma/loaders/pica"

// gains is what a batch of records gains. A worker does all that it can, because the gains are taken by one goroutine.
type gains struct {
	records []gain
	counts  Counts
	facts   batchFacts
	// patches has those of the records one after another, if a format was asked for.
	patches []byte
	// unclassified has the target fields without a class.
	unclassified []unclassifiedFields
}

// gain is what one record gains.
type gain struct {
	ppn    string
	isMARC bool
	added  []candidate
	// patchEnd is where its patch ends in gains.patches.
	patchEnd int
}

type unclassifiedFields struct {
	record string
	fields []pica.Field
}

// gainFinder finds gains for one worker.
type gainFinder struct {
	*model
	leavesOnly, keepsFacts bool
	// last is the batch before, whose size the next is likely to have.
	last *gains
	// start is the line with which each patch starts.
	start pica.Patch
}

// find returns the gains of the scratch forms of some records.
func (f *gainFinder) find(batch list) (*gains, error) {
	found := new(gains)
	if f.last != nil {
		found.records = withRoomFor(f.last.records)
		found.patches = withRoomFor(f.last.patches)
		found.facts.subjects = withRoomFor(f.last.facts.subjects)
	}
	f.last = found
	var r record
	for entry := range batch.items {
		r.read(entry)
		fields, err := f.fieldsOf(&r)
		if err != nil {
			return nil, err
		}
		existing, unclassified := splitFields(fields)
		if unclassified != nil {
			found.unclassified = append(found.unclassified, unclassifiedFields{r.name(), unclassified})
		}
		added := f.wanted(f.candidates(&r), existing, f.leavesOnly)
		if len(added) == 0 {
			continue
		}
		found.counts.addPatch(0, added)
		if f.keepsFacts {
			found.facts.add(r.ppn, added)
		}
		if f.format != "" && !r.isMARC {
			if found.patches, err = f.appendPatch(found.patches, r.ppn, added); err != nil {
				return nil, err
			}
		}
		found.records = append(found.records, gain{r.ppn, r.isMARC, added, len(found.patches)})
	}
	return found, f.scratch.failure()
}

func (f *gainFinder) appendPatch(b []byte, ppn string, added []candidate) ([]byte, error) {
	if f.format == pica.JSON {
		return newUpdate(ppn, false, nil, added).Patch.Append(b, f.format)
	}
	if f.start == nil {
		f.start = pica.NewPatch("")
	}
	f.start[0].Field.Subfields[0].Value = ppn
	b, err := f.start.Append(b, f.format)
	if err != nil {
		return nil, err
	}
	b = b[:len(b)-len(patchEnd)]
	for _, c := range added {
		b = append(b, c.line...)
	}
	return append(b, patchEnd...), nil
}

// withRoomFor returns an empty slice that can hold a little more than another.
func withRoomFor[T any](other []T) []T { return make([]T, 0, len(other)+len(other)/8) }
