package remote

import (
	"fmt"
	"io"
)

// maxRow is the size of the longest row of an answer.
const maxRow = 256 << 20

var errLongRow = fmt.Errorf("a row of the answer is longer than %d MiB, which is the limit", maxRow>>20)

// rowReader fails when too much is read from it without used being reset.
type rowReader struct {
	r    io.Reader
	used int
}

func (r *rowReader) Read(p []byte) (int, error) {
	if r.used > maxRow {
		return 0, errLongRow
	}
	n, err := r.r.Read(p)
	r.used += n
	return n, err
}
