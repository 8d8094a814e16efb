package spool

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"
)

// Two streams are written in turn, so that the extents of each lie apart.
func TestAChangedLinkOrEntryFailsItsStream(t *testing.T) {
	const entries = 100
	path := filepath.Join(t.TempDir(), "spool")
	file, err := Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = file.Close() }()
	entry := func(n int) []byte { return bytes.Repeat([]byte{byte(n)}, 1000) }
	first, second := file.Stream(), file.Stream()
	for n := range entries {
		first.Write(entry(n))
		second.Write(entry(n + 1))
	}
	if first.Finish() != nil || second.Finish() != nil {
		t.Fatal(first.Err(), second.Err())
	}
	read := func() (int, error) {
		stream := file.Reopen(first.Place())
		for n := 0; ; n++ {
			got, ok := stream.Read()
			if !ok {
				return n, stream.Err()
			}
			if !bytes.Equal(got, entry(n)) {
				t.Fatalf("entry %d is misread", n)
			}
		}
	}
	if n, err := read(); n != entries || err != nil {
		t.Fatal(n, err)
	}
	whole, _ := os.ReadFile(path)
	for offset := range int64(linkBytes + 4) {
		_, _ = file.file.WriteAt([]byte{^whole[offset]}, offset)
		if _, err := read(); err == nil {
			t.Errorf("a change of byte %d goes unseen", offset)
		}
		_, _ = file.file.WriteAt(whole[offset:offset+1], offset)
	}
}
