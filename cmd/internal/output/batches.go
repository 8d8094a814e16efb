package output

import (
	"fmt"
	"regexp"
)

var batchName = regexp.MustCompile(`^batch-[0-9]+\.[a-z]+$`)

// Batches is a Pending stream of records, cut into the files batch-000001, batch-000002 and so on. They take the place
// of any earlier batches in their folder.
type Batches struct {
	files         fileSet
	ending        string
	size, records int
}

// CreateBatches starts batches of size records each.
func CreateBatches(dir, ending string, size int) (*Batches, error) {
	b := &Batches{ending: ending, size: size}
	if err := b.files.create(dir); err != nil {
		return nil, err
	}
	return b, nil
}

// Add adds a record, which has its own line end.
func (b *Batches) Add(record []byte) error {
	if b.records%b.size == 0 {
		name := fmt.Sprintf("batch-%06d%s", b.records/b.size+1, b.ending)
		if err := b.files.next(name); err != nil {
			return err
		}
	}
	b.records++
	_, err := b.files.out.Write(record)
	return err
}

// Finish implements Pending.
func (b *Batches) Finish() error { return b.files.finish() }

// Publish implements Pending.
func (b *Batches) Publish() error { return b.files.publish(batchName) }

// Discard implements Pending.
func (b *Batches) Discard() { b.files.discard() }
