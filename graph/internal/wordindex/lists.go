package wordindex

import (
	"cmp"
	"container/heap"
	"context"
	"errors"
	"slices"

	"github.com/stemma-graph/stemma/graph/internal/index"
	"github.com/stemma-graph/stemma/graph/internal/kv"
	"github.com/stemma-graph/stemma/graph/words"
)

const (
	// countLimit is the number of postings up to which the lists of a query are counted.
	countLimit = 1 << 15
	// fewWords is the number of words with a prefix whose lists are always worth merging, and mostWords the number
	// that is held in memory.
	fewWords, mostWords = 256, 1 << 18
	// labelCost is about how many postings of a prefix can be read for the cost of one subject's labels.
	labelCost = 8
)

// list is some postings in ascending order.
type list interface {
	// seek returns the least posting that is not less than from, which must not go down from call to call.
	seek(from posting) (_ posting, ok bool)
}

// wordList is the postings of one word.
type wordList struct {
	cursor *index.Cursor
	word   key
}

func (l wordList) seek(from posting) (posting, bool) {
	if !l.cursor.Seek(l.word.with(from)) {
		return posting{}, false
	}
	entry := l.cursor.Row()
	return posting{entry[2], entry[3]}, key{entry[0], entry[1]} == l.word
}

// prefixList is the postings of all words with a prefix. It is a heap of the words by their next posting. They share
// a cursor, because there may be many.
type prefixList struct {
	cursor *index.Cursor
	heads  []head
}

type head struct {
	word key
	next posting
}

func (l *prefixList) Len() int           { return len(l.heads) }
func (l *prefixList) Less(i, j int) bool { return l.heads[i].next.less(l.heads[j].next) }
func (l *prefixList) Swap(i, j int)      { l.heads[i], l.heads[j] = l.heads[j], l.heads[i] }
func (l *prefixList) Push(any)           {} // words only ever leave
func (l *prefixList) Pop() any {
	l.heads = l.heads[:len(l.heads)-1]
	return nil
}

func (l *prefixList) seek(from posting) (posting, bool) {
	for len(l.heads) > 0 {
		first := &l.heads[0]
		if !first.next.less(from) {
			return first.next, true
		}
		var ok bool
		first.next, ok = wordList{l.cursor, first.word}.seek(from)
		if ok {
			heap.Fix(l, 0)
		} else {
			heap.Pop(l)
		}
	}
	return posting{}, false
}

// intersection is the lists that a subject must be in to match a query.
type intersection struct {
	view    *kv.View
	cursors []*index.Cursor
	lists   []countedList // shortest first
}

type countedList struct {
	list
	count int // up to about countLimit
}

// intersect returns the lists of a query. It has none if the query is only a prefix, and that of too many words.
func intersect(v *kv.View, q *words.Query) *intersection {
	in := &intersection{view: v}
	for _, word := range q.Whole() {
		l := wordList{in.newCursor(), keyOf(word)}
		in.add(l, l.cursor.Count(l.word.with(posting{}), countLimit))
	}
	if q.Prefix() != "" {
		in.addPrefix(q.Prefix())
	}
	return in
}

func (in *intersection) newCursor() *index.Cursor {
	c := index.NewCursor(in.view, entrySpace)
	in.cursors = append(in.cursors, c)
	return c
}

func (in *intersection) add(l list, count int) {
	in.lists = append(in.lists, countedList{l, count})
	slices.SortStableFunc(in.lists, func(a, b countedList) int { return cmp.Compare(a.count, b.count) })
}

// addPrefix adds the list of a prefix, unless it costs less to look for the prefix in the labels that the other lists
// lead to.
func (in *intersection) addPrefix(prefix string) {
	l := &prefixList{cursor: in.newCursor()}
	end := endOf(prefix).with(posting{})
	count := 0
	for next := startOf(prefix); l.cursor.Seek(next.with(posting{})); next[1]++ {
		entry := l.cursor.Row()
		if !entry.Less(&end) {
			break
		}
		next = key{entry[0], entry[1]}
		l.heads = append(l.heads, head{next, posting{entry[2], entry[3]}})
		if count < labelCost*countLimit {
			count += l.cursor.Count(next.with(posting{}), countLimit)
		}
		isCostly := len(in.lists) > 0 && count >= labelCost*min(in.lists[0].count, countLimit)
		if isCostly && len(l.heads) > fewWords || len(l.heads) > mostWords {
			return
		}
	}
	heap.Init(l)
	in.add(l, count)
}

func (in *intersection) close() (err error) {
	for _, c := range in.cursors {
		err = errors.Join(err, c.Close())
	}
	return err
}

// each visits the postings that are in all lists, in ascending order. Each list in turn skips to the posting that the
// ones before it agree on, and if it lacks that, the shortest list goes on from the one that it has instead.
func (in *intersection) each(ctx context.Context, visit func(posting) error) error {
	var wanted posting
	agreeing := 0
	for n := 0; ; n++ {
		found, ok := in.lists[agreeing].seek(wanted)
		if !ok || n%checkEvery == 0 && ctx.Err() != nil {
			return ctx.Err() // that of a cursor is reported on closing it
		}
		if agreeing == 0 || found == wanted {
			agreeing++
		} else {
			agreeing = 0
		}
		wanted = found
		if agreeing < len(in.lists) {
			continue
		}
		if err := visit(found); err != nil {
			return err
		}
		wanted.subject++
		agreeing = 0
	}
}
