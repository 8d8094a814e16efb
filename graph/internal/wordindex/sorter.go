package wordindex

import (
	"cmp"
	"slices"

	"github.com/stemma-graph/stemma/graph/internal/index"
	"github.com/stemma-graph/stemma/graph/internal/spool"
	"github.com/stemma-graph/stemma/graph/words"
)

// What a list and each of its subjects cost in memory, with the spare room of the map and the slices.
const (
	listBytes    = 160
	subjectBytes = 16
)

// entrySorter sorts the entries of subjects that come in ascending order, in bounded memory. It collects the subjects
// of each word and size in a list, which is then sorted already, so that only the lists have to be put in order.
type entrySorter struct {
	file    *spool.File
	memory  int
	used    int
	numbers map[[3]index.ID]int // of the lists
	lists   []subjectList
	runs    []*index.Run
}

type subjectList struct {
	start    [3]index.ID // of its entries
	subjects []index.ID
}

func newEntrySorter(file *spool.File, memory int) *entrySorter {
	return &entrySorter{file: file, memory: memory, numbers: map[[3]index.ID]int{}}
}

// add adds the entries of a subject's labels.
func (s *entrySorter) add(subject index.ID, labels []words.Label) {
	eachEntry(subject, labels, s.addEntry)
	if s.used > s.memory {
		s.writeRun()
	}
}

func (s *entrySorter) addEntry(word key, p posting) {
	start := [3]index.ID{word[0], word[1], p.size}
	number, ok := s.numbers[start]
	if !ok {
		number = len(s.lists)
		s.numbers[start] = number
		s.lists = append(s.lists, subjectList{start: start})
		s.used += listBytes
	}
	list := &s.lists[number]
	list.subjects = append(list.subjects, p.subject)
	s.used += subjectBytes
}

func (s *entrySorter) writeRun() {
	slices.SortFunc(s.lists, func(a, b subjectList) int {
		return cmp.Or(
			cmp.Compare(a.start[0], b.start[0]), cmp.Compare(a.start[1], b.start[1]), cmp.Compare(a.start[2], b.start[2]))
	})
	run := index.NewRun(s.file)
	for _, list := range s.lists {
		for _, subject := range list.subjects {
			run.Append(index.Tuple{list.start[0], list.start[1], list.start[2], subject})
		}
	}
	_ = run.Finish() // the error sticks, and the merger reports it
	s.runs = append(s.runs, run)
	clear(s.numbers)
	clear(s.lists)
	s.lists = s.lists[:0]
	s.used = 0
}

// merge returns the entries in order, without duplicates. Nothing may be added afterwards.
func (s *entrySorter) merge() *index.Merger {
	s.writeRun()
	s.numbers = nil
	s.lists = nil
	return index.Merge(s.runs)
}
