package dict

import "github.com/stemma-graph/stemma/graph/internal/kv"

// Prune removes the unused terms from the pages of the ids from one id up to another, as a part of change. Both ids
// must start a page. removed is told of each term that goes, and must take it out of the hash and mention indexes.
func Prune(
	v *kv.View, change *kv.Change, from, to ID, isUsed func(ID) bool, removed func(id ID, key string) error,
) error {
	w := NewPageWriter(change)
	err := eachPage(v, from/PageTerms, to/PageTerms, func(p *page) error {
		first := p.number * PageTerms
		unused := 0
		for id := first; id < first+PageTerms; id++ {
			if p.key(id) == "" || isUsed(id) {
				continue
			}
			unused++
			if err := removed(id, p.key(id)); err != nil {
				return err
			}
		}
		if unused == 0 {
			return nil
		}
		return w.rewrite(p, isUsed)
	})
	if err != nil {
		return err
	}
	return w.Close()
}

// rewrite writes the terms of a page that are in use, or deletes the page if there are none.
func (w *PageWriter) rewrite(p *page, isUsed func(ID) bool) error {
	w.number = p.number
	first := p.number * PageTerms
	for id := first; id < first+PageTerms; id++ {
		if isUsed(id) {
			w.sizes[id-first] = len(p.key(id))
			w.keys = append(w.keys, p.key(id)...)
		}
	}
	if len(w.keys) == 0 {
		return w.part.Set(appendPageKey(nil, p.number), nil)
	}
	return w.flush()
}
