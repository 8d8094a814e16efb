package enrichment

import "github.com/stemma-graph/stemma/loaders/pica"

// gains is what a batch of records gains. A worker does all that it can, because the gains are taken by one goroutine.
type gains struct {
	records []gain
	counts  Counts
	facts   batchFacts
	// patches has those of the records one after another, if a format was asked for.
	patches []byte
	// unclassified has the BK fields without a class.
	unclassified []unclassifiedFields
}

// gain is what one record gains.
type gain struct {
	ppn   string
	added []candidate
	// patchEnd is where its patch ends in gains.patches.
	patchEnd int
}

type unclassifiedFields struct {
	ppn    string
	fields []pica.Field
}

// gainFinder finds gains for one worker.
type gainFinder struct {
	*model
	leavesOnly, keepsFacts bool
	// format is "" if no patches are to be written.
	format pica.Format
	// last is the batch before, whose size the next is likely to have.
	last *gains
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
	patch := pica.NewPatch("")
	for entry := range batch.items {
		r.read(entry)
		fields, err := f.fieldsOf(&r)
		if err != nil {
			return nil, err
		}
		existing, unclassified := splitFields(fields)
		if unclassified != nil {
			found.unclassified = append(found.unclassified, unclassifiedFields{r.ppn, unclassified})
		}
		added := f.wanted(f.candidates(&r), existing, f.leavesOnly)
		if len(added) == 0 {
			continue
		}
		found.counts.addPatch(0, added)
		if f.keepsFacts {
			found.facts.add(r.ppn, added)
		}
		if f.format != "" {
			patch = patch[:1]
			patch[0].Field.Subfields[0].Value = r.ppn
			for _, c := range added {
				patch = append(patch, pica.Change{Mark: pica.Add, Field: c.field})
			}
			if found.patches, err = patch.Append(found.patches, f.format); err != nil {
				return nil, err
			}
		}
		found.records = append(found.records, gain{ppn: r.ppn, added: added, patchEnd: len(found.patches)})
	}
	return found, f.scratch.failure()
}

// withRoomFor returns an empty slice that can hold a little more than another.
func withRoomFor[T any](other []T) []T { return make([]T, 0, len(other)+len(other)/8) }
