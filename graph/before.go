package graph

// Before returns the store as it was when the transaction began. Unlike
// Snapshot it ends no step, so any goroutine that has a Writer may call it.
// Close the snapshot before the transaction ends.
func (tx *Tx) Before() (*Snapshot, error) {
	if tx.store == nil {
		return nil, errTxDone
	}
	return tx.store.Snapshot()
}
