package sink

import (
	"strings"

	"github.com/tidwall/gjson"

	"github.com/stemma-graph/stemma/loaders/internal/input"
)

// Explains reports whether the load lists what it passes over. Work that only serves that list is left out otherwise.
func (d *Document) Explains() bool { return d.sink.opts.Explain }

// PassedOver counts one occurrence of a key, a column or a field that is not read, if the load lists those.
func (d *Document) PassedOver(w *input.Worker, path string) {
	if d.Explains() {
		d.keyCountsOf(w, PassedOver).add(path)
	}
}

// Keys are the keys that a format reads of a JSON record, as a tree. They are safe for all workers at once.
type Keys struct {
	below map[string]*Keys
	// isRead says that this key is read with all that is below it.
	isRead bool
	fold   func(string) string
}

// KeysRead returns the keys on some paths, which are written with dots. Arrays add nothing to a path, and a path
// covers all that is below it.
func KeysRead(paths ...string) *Keys {
	root := new(Keys)
	for _, path := range paths {
		keys := root
		for key := range strings.SplitSeq(path, ".") {
			if keys.below == nil {
				keys.below = map[string]*Keys{}
			}
			if keys.below[key] == nil {
				keys.below[key] = new(Keys)
			}
			keys = keys.below[key]
		}
		keys.isRead = true
	}
	return root
}

// Folded returns the keys for a format that takes several spellings. fold turns a key of a record into that of a path.
func (k *Keys) Folded(fold func(key string) string) *Keys {
	return &Keys{below: k.below, fold: fold}
}

// PassedOverKeys calls PassedOver for each key in a JSON text that has a value and is not among those that are read.
// The prefix, unless it is empty, is the path of the text itself.
func (d *Document) PassedOverKeys(w *input.Worker, prefix, text string, read *Keys) {
	if !d.Explains() {
		return
	}
	// Arrays are walked by recursion, so their depth must be known to be within the limit.
	_, fault := input.CheckJSON(text)
	if fault == "" {
		read.visitOthers(prefix, gjson.Parse(text), read.fold, d.keyCountsOf(w, PassedOver).add)
	}
}

// visitOthers visits the paths under a value that k does not cover.
func (k *Keys) visitOthers(path string, value gjson.Result, fold func(string) string, visit func(path string)) {
	if value.IsArray() {
		for _, element := range value.ForEach {
			k.visitOthers(path, element, fold, visit)
		}
	}
	if !value.IsObject() {
		return
	}
	if path != "" {
		path += "."
	}
	for key, member := range value.ForEach {
		name := key.Str
		if fold != nil {
			name = fold(name)
		}
		below := k.below[name]
		if below == nil && hasContent(member) {
			visit(path + key.Str)
		} else if below != nil && !below.isRead {
			below.visitOthers(path+key.Str, member, fold, visit)
		}
	}
}

// hasContent reports whether a value is none of null, "", [] and {}.
func hasContent(value gjson.Result) bool {
	switch value.Type {
	case gjson.Null:
		return false
	case gjson.String:
		return value.Str != ""
	case gjson.JSON:
		return strings.TrimSpace(value.Raw[1:len(value.Raw)-1]) != ""
	default:
		return true
	}
}
