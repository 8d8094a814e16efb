package openalex

import (
	"bytes"
	"cmp"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/loaders/internal/openalex/jsonscan"
)

// abstractReader turns inverted indexes into text. It belongs to one worker, and keeps its memory between Works.
type abstractReader struct {
	words []string
	// places has all places as the index lists them, and wordOf for each of them the index of its word.
	places []int
	wordOf []int32
	// inOrder has the indexes of the words as the text has them.
	inOrder []int32
	text    []byte
	// fault says why a word is not valid Unicode, if one is not.
	fault string
}

// read returns the words of an index in their order, between spaces. It reports false if the index is not valid, as
// one that was cut off. Words from all over the text are then missing, so nothing of it is kept. The text is
// valid until the next call.
func (a *abstractReader) read(index string) (text []byte, ok bool) {
	a.words, a.places, a.wordOf = a.words[:0], a.places[:0], a.wordOf[:0]
	a.fault = ""
	in := jsonscan.New(index)
	a.readIndex(&in)
	if !in.IsDone() {
		return nil, false
	}
	if !a.placeWords() {
		a.sortWords()
	}
	joined := a.text[:0]
	for _, word := range a.inOrder {
		if a.words[word] != "" {
			joined = append(append(joined, ' '), a.words[word]...)
		}
	}
	a.text = joined
	text = bytes.TrimPrefix(joined, []byte(" "))
	if a.fault != "" {
		text = bytes.ToValidUTF8(text, []byte("\uFFFD"))
	}
	return text, true
}

// readIndex reads an object that leads from each word to its places. In 2021 that lies inside another.
func (a *abstractReader) readIndex(in *jsonscan.Scanner) {
	for word := range in.Object {
		text := word.String()
		switch first := in.Peek(); {
		case first == '[':
			if fault := word.Fault(); fault != "" {
				a.fault = fault
			}
			a.places = in.AppendNaturals(a.places)
			for len(a.wordOf) < len(a.places) {
				a.wordOf = append(a.wordOf, int32(len(a.words)))
			}
			a.words = append(a.words, text)
		case first == '{' && text == "InvertedIndex":
			a.readIndex(in)
		case first == 'n' || text == "IndexLength":
			in.Skip()
		default:
			in.Fail()
		}
	}
}

// placeWords fills inOrder without sorting. It reports false unless each place from 0 on has exactly one word.
func (a *abstractReader) placeWords() bool {
	const free = -1
	a.inOrder = slices.Grow(a.inOrder[:0], len(a.places))[:len(a.places)]
	for place := range a.inOrder {
		a.inOrder[place] = free
	}
	for i, place := range a.places {
		if place >= len(a.inOrder) || a.inOrder[place] != free {
			return false
		}
		a.inOrder[place] = a.wordOf[i]
	}
	return true
}

func (a *abstractReader) sortWords() {
	for i := range a.inOrder {
		a.inOrder[i] = int32(i)
	}
	slices.SortFunc(a.inOrder, func(x, y int32) int {
		if a.places[x] != a.places[y] {
			return cmp.Compare(a.places[x], a.places[y])
		}
		return strings.Compare(a.words[a.wordOf[x]], a.words[a.wordOf[y]])
	})
	for place, i := range a.inOrder {
		a.inOrder[place] = a.wordOf[i]
	}
}
