package input

import (
	"fmt"
	"sync/atomic"
)

// A file may unpack to freeBytes and maxRatio times its size, summed over its layers.
const (
	freeBytes = 1 << 30
	maxRatio  = 1000
	// memberBytes is what a member counts for beside its content, so that empty ones are not free.
	memberBytes = 4 << 10
)

var errExpansion = fmt.Errorf(
	"it unpacks to more than %d GiB and %d times its size, which is the limit; if that is right, unpack it first",
	freeBytes>>30,
	maxRatio,
)

// expansion compares what came out of a file with its size or, for a pipe, with what was read so far.
type expansion struct{ packed, unpacked atomic.Int64 }

func (e *expansion) add(n int) error {
	if e.unpacked.Add(int64(n)) > freeBytes+maxRatio*e.packed.Load() {
		return errExpansion
	}
	return nil
}
