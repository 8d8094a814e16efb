package oaf

import "strings"

// object is the members of a JSON object that have a value.
type object []member

type member struct {
	key   string
	value value
}

// object reads the members of v, which stay valid until the next record.
func (r *Reader) object(v value) object {
	start := len(r.members)
	if v.isObject() {
		for key, v := range v.members {
			isEmpty := v.kind() == jsonNull || v.isArray() && v.raw() == "[]"
			if !isEmpty {
				r.members = append(r.members, member{r.keys.plain(key), v})
			}
		}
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

// keyCache has the plain forms of keys. Each key has one slot, which is found by a few of its bytes at a fraction of
// the cost of a map.
type keyCache [1024]struct{ key, plain string }

func (c *keyCache) plain(key string) string {
	const longest = 64
	if key == "" || len(key) > longest {
		return plainKey(key)
	}
	hash := ((len(key)*31+int(key[0]))*31+int(key[len(key)/2]))*31 + int(key[len(key)-1])
	slot := &c[uint(hash)%uint(len(c))]
	if slot.key != key {
		// A slot must not keep a chunk of the file alive.
		slot.key = strings.Clone(key)
		slot.plain = plainKey(slot.key)
	}
	return slot.plain
}

// get returns the value of the first of the keys that has one.
func (o object) get(keys ...string) value {
	for _, key := range keys {
		for i := range o {
			if o[i].key == key {
				return o[i].value
			}
		}
	}
	return value{}
}

func (o object) has(keys ...string) bool { return o.get(keys...).exists() }

// each visits the elements of a list but null, or a value that stands for a list of one.
func each(v value, visit func(value)) {
	if !v.isArray() {
		if v.kind() != jsonNull {
			visit(v)
		}
		return
	}
	for element := range v.children {
		if element.kind() != jsonNull {
			visit(element)
		}
	}
}

// text returns a scalar. Of a list it takes the first, and of an object the first of the keys, or else its value.
func (r *Reader) text(v value, keys ...string) (text string) {
	switch {
	case v.isArray():
		each(v, func(element value) {
			if text == "" && !element.isArray() {
				text = r.text(element, keys...)
			}
		})
		return text
	case v.isObject() && keys == nil:
		v = r.object(v).get("value")
	case v.isObject():
		v = r.object(v).get(keys...)
	}
	return strings.TrimSpace(v.scalar())
}

// code returns the code of a coded value.
func (r *Reader) code(v value) string { return r.text(v, "classid", "code", "scheme") }
