package input

import (
	"math"
	"os"
)

// PackedSize returns the bytes of the file or the member that holds the document, before any decompression of its own.
// It returns -1 if that is not known.
func (d *Document) PackedSize() int64 {
	if len(d.Place.Members) > 0 {
		if d.size >= math.MaxInt32 {
			return -1
		}
		return d.size
	}
	info, err := os.Stat(d.Place.File)
	if err != nil || d.Dir == "" || !info.Mode().IsRegular() {
		return -1
	}
	return info.Size()
}
