package mapping

import "sync"

// batchResources is the number of resources that pass from one goroutine of a survey to the next at once.
const batchResources = 1024

// batch is some resources in order of IRI.
type batch struct{ resources []resource }

// spareBatches keeps the buffers of the resources in use.
var spareBatches = sync.Pool{
	New: func() any { return &batch{resources: make([]resource, 0, batchResources)} },
}

// batcher collects the resources that a reader finds, and emits them in batches.
type batcher struct {
	emit  func(*batch) error
	batch *batch
}

// next starts another resource. The one before must be complete.
func (b *batcher) next(iri string) (*resource, error) {
	if b.batch != nil && len(b.batch.resources) == batchResources {
		if err := b.flush(); err != nil {
			return nil, err
		}
	}
	if b.batch == nil {
		b.batch = spareBatches.Get().(*batch)
		b.batch.resources = b.batch.resources[:0]
	}
	index := len(b.batch.resources)
	b.batch.resources = b.batch.resources[:index+1]
	r := &b.batch.resources[index]
	r.reset()
	r.iri = iri
	return r, nil
}

func (b *batcher) flush() error {
	full := b.batch
	b.batch = nil
	if full == nil {
		return nil
	}
	return b.emit(full)
}
