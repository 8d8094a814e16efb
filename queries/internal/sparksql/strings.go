package sparksql

import (
	"cmp"
	"fmt"
	"strings"
)

// This file follows eval/strings.go.

// withLanguageOf returns a text with the language of another.
func withLanguageOf(other value, sql string) value {
	return value{kind: text, sql: sql, tag: other.tag}
}

// tagOrNone returns the SQL for the language of a text.
func (v value) tagOrNone() string { return cmp.Or(v.tag, "''") }

// sought returns the text of b, which is NULL unless b may be sought in a: it has no language, or the same.
func sought(a, b value) string {
	if b.tag == "" {
		return b.sql
	}
	return choose(infix(b.tag, "IN", "('', "+a.tagOrNone()+")"), b.sql, nullString)
}

// search returns STRSTARTS, STRENDS or CONTAINS, given the function of SQL.
func (t *translator) search(function string, a, b value) value {
	a, b = t.watchedText(a), t.asText(b)
	return booleanValue(call(function, a.sql, sought(a, b)))
}

// cut returns STRBEFORE or STRAFTER. If nothing is found, the result is empty and has no language.
func (t *translator) cut(wantBefore bool, a, b value) value {
	a, b = t.watchedText(a), t.asText(b)
	result := plainValue(t.let(a.sql, func(whole string) string {
		return t.let(sought(a, b), func(part string) string {
			template := "substr(%[1]s, instr(%[1]s, %[2]s) + length(%[2]s))"
			if wantBefore {
				template = "substr(%[1]s, 1, instr(%[1]s, %[2]s) - 1)"
			}
			isMissing := not(call("contains", whole, part))
			return choose(isMissing, "''", fmt.Sprintf(template, whole, part))
		})
	}))
	if a.tag != "" {
		result.tag = choose(call("contains", a.sql, b.sql), a.tag, "''")
	}
	return result
}

// substring counts characters from 1, and its range may reach outside the text.
func (t *translator) substring(args []value) value {
	whole := t.watchedText(args[0])
	// No text is as long as the largest INT.
	asInt := func(sql string) string { return cast(call("least", sql, "2147483647"), "INT") }
	return withLanguageOf(whole, t.let(t.position(args[1]), func(first string) string {
		from := call("greatest", first, "1")
		if len(args) == 2 {
			return choose(isNull(first), nullString, call("substr", whole.sql, asInt(from)))
		}
		return t.let(infix(first, "+", t.position(args[2])), func(end string) string {
			length := call("greatest", infix(end, "-", from), "0")
			return choose(isNull(end), nullString, call("substr", whole.sql, asInt(from), asInt(length)))
		})
	}))
}

// position returns an integer that counts characters. It is NULL for what is no number.
func (t *translator) position(v value) string {
	const positionType = "DECIMAL(19, 0)"
	return t.with(v, func(v value) string {
		var c cases
		c.give(t.is(v, integers), v.number(positionType))
		t.guardUnusual(&c, v)
		c.when(t.is(v, numbers), func() string { return t.guard("a position that is no integer") })
		return c.otherwise(cast("NULL", positionType))
	})
}

// concat keeps the language only if all its arguments have the same.
func (t *translator) concat(args []value) value {
	var texts, tags []string
	for _, arg := range args {
		arg = t.watchedText(arg)
		texts = append(texts, arg.sql)
		if arg.tag != "" {
			tags = append(tags, arg.tag)
		}
	}
	result := plainValue(call("concat", texts...))
	if len(tags) == len(args) && len(args) > 0 {
		result.tag = t.let(call("array_distinct", call("array", tags...)), func(distinct string) string {
			return choose(infix(call("size", distinct), "=", "1"), distinct+"[0]", "''")
		})
	}
	return result
}

// Spark and Go may know different versions of Unicode. These patterns match the texts whose cases could show that.
const (
	// recentLetters has the characters that have got another case since version 13, with the scripts around them.
	recentLetters = `[\x{19b}\x{264}\x{1c89}-\x{1c8f}\x{2c2f}\x{2c5f}\x{a7c0}-\x{a7f4}\x{10500}-\x{16fff}]`
	// The small form of Σ depends on the characters around it, of which only Latin, Greek and punctuation are settled.
	unsettledSigma = `(?s)\A(?=.*\x{3a3}).*[^\x00-\x{24f}\x{300}-\x{3ff}\x{1e00}-\x{206f}]`
)

// recased returns UCASE or LCASE, given the function of SQL.
func (t *translator) recased(function string, v value) value {
	v = t.asText(v)
	return withLanguageOf(v, t.let(v.sql, func(name string) string {
		isUnsettled := t.matches(name, "has_recent_letter", recentLetters)
		if function == "lower" {
			isUnsettled = or(isUnsettled, t.matches(name, "has_unsettled_sigma", unsettledSigma))
		}
		failure := t.guard("a letter whose case differs between versions of Unicode")
		return choose(isUnsettled, failure, call(function, name))
	}))
}

// encodeForURI mends the three characters that Java's encoder for forms treats differently.
func (t *translator) encodeForURI(v value) value {
	const template = "replace(replace(replace(url_encode(%s), '+', '%%20'), '*', '%%2A'), '%%7E', '~')"
	return plainValue(fmt.Sprintf(template, t.asText(v).sql))
}

// langMatches takes the result of LANG, which is ASCII.
func (t *translator) langMatches(tag, wanted value) value {
	switch {
	case !wanted.constant.IsString():
		t.decline("LANGMATCHES with a range that is not a constant string")
		return unbound
	case wanted.constant.Value() == "*":
		return booleanValue(infix(t.asPlain(tag), "<>", "''"))
	}
	// With the hyphens, "de" matches "de" and "de-CH", but not "den".
	subtags := call("concat", call("lower", t.asPlain(tag)), "'-'")
	return booleanValue(call("startswith", subtags, t.parameter(strings.ToLower(wanted.constant.Value())+"-")))
}
