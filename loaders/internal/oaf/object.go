package oaf

import (
	"strings"

	"github.com/tidwall/gjson"
)

// object is the members of a JSON object that have a value.
type object []member

type member struct {
	key   string
	value gjson.Result
}

// object reads the members of v, which stay valid until the next record.
func (r *Reader) object(v gjson.Result) object {
	start := len(r.members)
	if v.IsObject() {
		v.ForEach(func(key, value gjson.Result) bool {
			if value.Type != gjson.Null && value.Raw != "[]" {
				r.members = append(r.members, member{r.plainKey(key.Str), value})
			}
			return true
		})
	}
	return r.members[start:]
}

// plainKey gives the spellings of all generations one form: lower case, without "_", singular.
func plainKey(key string) string {
	plain := strings.ToLower(strings.ReplaceAll(key, "_", ""))
	if stem, ok := strings.CutSuffix(plain, "ies"); ok {
		return stem + "y"
	}
	if strings.HasSuffix(plain, "ss") {
		return plain
	}
	return strings.TrimSuffix(plain, "s")
}

// plainKey is the function of that name with a cache.
func (r *Reader) plainKey(key string) string {
	plain, ok := r.keys[key]
	if !ok {
		key = strings.Clone(key)
		plain = plainKey(key)
		if len(r.keys) < 1024 && len(key) < 64 {
			r.keys[key] = plain
		}
	}
	return plain
}

// get returns the value of the first of the keys that has one.
func (o object) get(keys ...string) gjson.Result {
	for _, key := range keys {
		for i := range o {
			if o[i].key == key {
				return o[i].value
			}
		}
	}
	return gjson.Result{}
}

func (o object) has(keys ...string) bool { return o.get(keys...).Exists() }

// each visits the elements of a list but null, or a value that stands for a list of one.
func each(v gjson.Result, visit func(gjson.Result)) {
	if !v.IsArray() {
		if v.Type != gjson.Null {
			visit(v)
		}
		return
	}
	v.ForEach(func(_, element gjson.Result) bool {
		if element.Type != gjson.Null {
			visit(element)
		}
		return true
	})
}

// text returns a scalar. Of a list it takes the first, and of an object the first of the keys, or else its value.
func (r *Reader) text(v gjson.Result, keys ...string) (text string) {
	switch {
	case v.IsArray():
		each(v, func(element gjson.Result) {
			if text == "" && !element.IsArray() {
				text = r.text(element, keys...)
			}
		})
		return text
	case v.IsObject() && keys == nil:
		v = r.object(v).get("value")
	case v.IsObject():
		v = r.object(v).get(keys...)
	}
	if v.Type == gjson.JSON {
		return ""
	}
	return strings.TrimSpace(v.String())
}

// code returns the code of a coded value.
func (r *Reader) code(v gjson.Result) string { return r.text(v, "classid", "code", "scheme") }
