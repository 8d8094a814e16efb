package propagation

import (
	"bytes"
	"strings"

	"github.com/stemma-graph/stemma/graph/spill"
)

// facts is a file of what a rule found: the subject and the object of each, and any further fields.
type facts struct{ *spill.File }

// separator is in no IRI and no ORCID.
const separator = "\x00"

func (f facts) add(fields ...string) error { return f.Write([]byte(strings.Join(fields, separator))) }

func (f facts) each(visit func(fields []string) error) error {
	var fields []string
	return f.Each(func(record []byte) error {
		fields = fields[:0]
		for field := range strings.SplitSeq(string(record), separator) {
			fields = append(fields, field)
		}
		return visit(fields)
	})
}

// sieve sorts the pairs that a rule concludes, and tells the new ones from those that are known.
type sieve struct {
	sorter *spill.Sorter
	buf    []byte
}

// A pair is followed by its mark, and the lowest of its marks counts.
const (
	// known is a pair that an earlier rule or round added, and loaded one that the rule found in the data.
	known byte = iota
	loaded
	concluded
)

func (s *sieve) add(subject, object string, mark byte) error {
	s.buf = append(append(append(append(append(s.buf[:0], subject...), separator...), object...), separator...), mark)
	return s.sorter.Add(s.buf)
}

// each visits the pairs that the rule found, once each and in order.
func (s *sieve) each(visit func(pair []byte, isNew bool) error) error {
	var (
		last    []byte
		visited bool
		lowest  byte
	)
	return s.sorter.Each(func(record []byte) error {
		pair := record[:len(record)-2]
		mark := record[len(record)-1]
		if !bytes.Equal(pair, last) {
			last = append(last[:0], pair...)
			lowest = mark
			visited = false
		}
		if visited || mark == known {
			return nil
		}
		visited = true
		return visit(pair, lowest == concluded)
	})
}
