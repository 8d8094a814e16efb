package wordindex

import (
	"cmp"
	"context"
	"slices"

	"github.com/stemma-graph/stemma/graph/internal/index"
	"github.com/stemma-graph/stemma/graph/internal/spool"
	"github.com/stemma-graph/stemma/graph/words"
)

// What a different word, a label and an entry cost in memory, with the spare room of the map and the slices.
const (
	wordBytes  = 112
	labelBytes = 40
	entryBytes = 10
)

// entrySorter sorts the entries of labels in bounded memory. It compares only the labels and the different words,
// which are far fewer than the entries, and then puts each entry in its place by counting.
type entrySorter struct {
	memory int
	runs   *index.Runs
	err    error // the first

	numbers map[key]uint32 // of the words
	words   []countedWord
	labels  []heldLabel
	entries []uint32 // the numbers of the words of each label
}

type countedWord struct {
	key             key
	number, entries uint32
}

type heldLabel struct {
	posting
	first int // of its entries, which are as many as its size
}

func newEntrySorter(file *spool.File, memory int) *entrySorter {
	return &entrySorter{runs: index.NewRuns(file, memory), memory: memory, numbers: map[key]uint32{}}
}

// add adds the entries of a subject's labels.
func (s *entrySorter) add(subject index.ID, labels []words.Label) {
	for _, label := range labels {
		all := words.Of(label.Text)
		s.labels = append(s.labels, heldLabel{posting{index.ID(len(all)), subject}, len(s.entries)})
		for _, word := range all {
			s.entries = append(s.entries, s.numberOf(keyOf(word)))
		}
	}
	if len(s.words)*wordBytes+len(s.labels)*labelBytes+len(s.entries)*entryBytes > s.memory {
		s.writeRun()
	}
}

func (s *entrySorter) numberOf(word key) uint32 {
	number, ok := s.numbers[word]
	if !ok {
		number = uint32(len(s.words))
		s.numbers[word] = number
		s.words = append(s.words, countedWord{key: word, number: number})
	}
	return number
}

// writeRun moves the entries that are in memory to the file.
func (s *entrySorter) writeRun() {
	run := s.runs.Start()
	labels := s.sort()
	for _, word := range s.words {
		for _, label := range labels[:word.entries] {
			run.Append(word.key.with(s.labels[label].posting))
		}
		labels = labels[word.entries:]
	}
	s.err = cmp.Or(s.err, s.runs.Finish(context.Background(), run))
	clear(s.numbers)
	s.words = s.words[:0]
	s.labels = s.labels[:0]
	s.entries = s.entries[:0]
}

// sort puts the words and the labels in order, and returns the places in s.labels of each word's labels in turn.
func (s *entrySorter) sort() (labels []uint32) {
	for _, number := range s.entries {
		s.words[number].entries++
	}
	slices.SortFunc(s.words, func(a, b countedWord) int { return slices.Compare(a.key[:], b.key[:]) })
	slices.SortFunc(s.labels, func(a, b heldLabel) int {
		return cmp.Or(cmp.Compare(a.size, b.size), cmp.Compare(a.subject, b.subject))
	})
	next := make([]uint32, len(s.words)) // by the number of a word, where its next label goes
	var start uint32
	for _, word := range s.words {
		next[word.number] = start
		start += word.entries
	}
	labels = make([]uint32, len(s.entries))
	for place, label := range s.labels {
		for _, number := range s.entries[label.first:][:label.size] {
			labels[next[number]] = uint32(place)
			next[number]++
		}
	}
	return labels
}

// merge returns the entries in order, without duplicates. Nothing may be added afterwards.
func (s *entrySorter) merge() *index.Merger {
	s.writeRun()
	if s.err != nil {
		return index.Failed(s.err)
	}
	runs := s.runs
	*s = entrySorter{}
	return index.MergeRuns(runs)
}
