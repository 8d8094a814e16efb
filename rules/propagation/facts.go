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
	return f.Each(func(entry []byte) error {
		fields = fields[:0]
		for field := range strings.SplitSeq(string(entry), separator) {
			fields = append(fields, field)
		}
		return visit(fields)
	})
}

// conclusions sorts the pairs that a rule concludes, and tells the new ones from those that are known.
type conclusions struct {
	sorter *spill.Sorter // of the subject, the object and a mark, with separators between them
	buf    []byte
}

// mark says what is known of a pair. Of several marks the lowest counts, which the sort puts first.
type mark byte

const (
	// addedEarlier is for a pair that an earlier rule or round added, whether this rule concludes it or not.
	addedEarlier mark = iota
	// fresh is for a pair that the rule concludes, and that is not in the loaded graphs.
	fresh
	// perhapsLoaded is for a pair that the rule concludes. It is in the loaded graphs unless it is also marked fresh.
	perhapsLoaded
)

func (c *conclusions) add(subject, object string, m mark) error {
	c.buf = append(c.buf[:0], subject...)
	c.buf = append(c.buf, separator...)
	c.buf = append(c.buf, object...)
	c.buf = append(c.buf, separator...)
	c.buf = append(c.buf, byte(m))
	return c.sorter.Add(c.buf)
}

// addEarlier adds the pairs of some files as addedEarlier.
func (c *conclusions) addEarlier(files []facts) error {
	for _, f := range files {
		if err := f.each(func(pair []string) error { return c.add(pair[0], pair[1], addedEarlier) }); err != nil {
			return err
		}
	}
	return nil
}

// each visits the pairs that the rule concluded, once each and in order.
func (c *conclusions) each(visit func(pair []byte, isNew bool) error) error {
	var (
		last    []byte
		visited bool
		lowest  mark
	)
	return c.sorter.Each(func(entry []byte) error {
		pair := entry[:len(entry)-len(separator)-1]
		m := mark(entry[len(entry)-1])
		if !bytes.Equal(pair, last) {
			last = append(last[:0], pair...)
			lowest = m
			visited = false
		}
		if visited || m == addedEarlier {
			return nil
		}
		visited = true
		return visit(pair, lowest == fresh)
	})
}
