// Package needed is the list of PIDs by which a user cuts a part out of a dump. It reads the list as people save it
// (read.go), tells the formats what is on it, and remembers what they have found.
package needed

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"iter"
	"maps"
	"sync/atomic"

	"github.com/cespare/xxhash/v2"

	"github.com/stemma-graph/stemma/loaders/pid"
)

// Unlisted is the reason for which a record is left out.
const Unlisted = "not on the list"

// List is a set of PIDs. All workers may use it at once, as soon as nothing more is added. The zero value is empty.
type List struct {
	pids    []pid.PID
	indexOf map[pid.PID]int
	schemes map[string]bool
	states  []atomic.Uint32
	bytes   int64
}

// The states of a PID.
const (
	missing = iota
	foundInPart
	foundEarlier
)

// entryOverhead is about what a PID takes in memory beside its text.
const entryOverhead = 128

// Of returns the list of some PIDs from pid.New.
func Of(pids ...pid.PID) *List {
	l := new(List)
	for _, p := range pids {
		l.add(p)
	}
	return l
}

// add lists a PID, which is also found by some other readings of it.
func (l *List) add(p pid.PID, others ...pid.PID) {
	if l.indexOf == nil {
		l.indexOf = map[pid.PID]int{}
		l.schemes = map[string]bool{}
	}
	index, isListed := l.indexOf[p]
	if !isListed {
		index = len(l.pids)
		l.schemes[p.Scheme] = true
		l.pids = append(l.pids, p)
		l.states = append(l.states, atomic.Uint32{})
	}
	for _, reading := range append(others, p) {
		if _, isKnown := l.indexOf[reading]; !isKnown {
			l.indexOf[reading] = index
			l.bytes += entryOverhead + int64(len(reading.Value))
		}
	}
}

// Len returns the number of distinct PIDs.
func (l *List) Len() int { return len(l.pids) }

// All returns every PID that Find knows, in no fixed order.
func (l *List) All() iter.Seq[pid.PID] { return maps.Keys(l.indexOf) }

// HasScheme reports whether any PID is of a scheme, so that a format need not read those of the others.
func (l *List) HasScheme(scheme string) bool { return l.schemes[scheme] }

// Find reports whether a PID from pid.New is listed, and if so notes that the input has it. An OMID is spelt as
// pid.New("omid", "br/0601"), and an OpenAlex id as pid.New("openalex", "W1").
func (l *List) Find(p pid.PID) bool {
	index, isListed := l.indexOf[p]
	if isListed && l.states[index].Load() == missing {
		l.states[index].Store(foundInPart)
	}
	return isListed
}

// FindAny is Find for each of the PIDs of a record, and reports whether any is listed.
func (l *List) FindAny(pids ...pid.PID) (isListed bool) {
	for _, p := range pids {
		if l.Find(p) {
			isListed = true
		}
	}
	return isListed
}

// Missing returns the PIDs that were not found, in the order of the file.
func (l *List) Missing() (pids []pid.PID) {
	for index, p := range l.pids {
		if l.states[index].Load() == missing {
			pids = append(pids, p)
		}
	}
	return pids
}

// Digest tells the list from any other.
func (l *List) Digest() string {
	hash := sha256.New()
	for _, p := range l.pids {
		_, _ = hash.Write([]byte(p.String() + "\n")) // it cannot fail
	}
	var readings uint64 // a sum, because they have no order
	for p := range l.indexOf {
		readings += xxhash.Sum64String(p.Value)
	}
	return fmt.Sprintf("%x %x", hash.Sum(nil), readings)
}

// EndPart returns, for a checkpoint, which PIDs were found since its last call. The workers must be idle.
func (l *List) EndPart() (found []byte) {
	for index := range l.states {
		if l.states[index].CompareAndSwap(foundInPart, foundEarlier) {
			found = binary.AppendUvarint(found, uint64(index))
		}
	}
	return found
}

// ResumePart takes up what EndPart returned in an earlier load with the same list.
func (l *List) ResumePart(found []byte) error {
	for len(found) > 0 {
		index, n := binary.Uvarint(found)
		if n <= 0 || index >= uint64(len(l.states)) {
			return errors.New("the checkpoint does not fit the list of needed ids")
		}
		l.states[index].Store(foundEarlier)
		found = found[n:]
	}
	return nil
}
