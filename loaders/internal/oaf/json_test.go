package oaf

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/tidwall/gjson"

	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/limit"
)

func pick(random *rand.Rand, from ...string) string { return from[random.IntN(len(from))] }

func randomString(random *rand.Rand) string {
	text := `"`
	for range random.IntN(5) {
		text += pick(random, "a", "id", "long enough for a word", " ", "é", "\xa2\xdc\xff", "!#[]", "true", "1",
			`\"`, `\\`, `\/`, `\n`, `\u00E9`, `\ud83d\ude00`, `\ud83d`)
	}
	return text + `"`
}

func randomJSON(random *rand.Rand, depth int) string {
	space := func() string { return pick(random, "", "", "", " ", "\r\n\t") }
	var parts []string
	switch random.IntN(2 + min(depth, 3)) {
	case 0:
		return randomString(random)
	case 1:
		return pick(random, "null", "true", "false", "0", "-0", "12", "-7", "1.50", "1e3", "2.5E-2", "1e+400")
	case 2:
		for range random.IntN(4) {
			parts = append(parts, space()+randomJSON(random, depth-1)+space())
		}
		return "[" + strings.Join(parts, ",") + space() + "]"
	}
	for range random.IntN(4) {
		parts = append(parts, space()+randomString(random)+space()+":"+space()+randomJSON(random, depth-1)+space())
	}
	return "{" + strings.Join(parts, ",") + space() + "}"
}

// isSame reports whether a value reads in all ways as gjson's does.
func isSame(v value, want gjson.Result) bool {
	scalar := want.String()
	if want.Type == gjson.JSON {
		scalar = ""
	}
	same := v.raw() == strings.TrimSpace(want.Raw) && v.str() == want.Str && v.scalar() == scalar &&
		v.isTrue() == want.Bool() && v.isObject() == want.IsObject() && v.isArray() == want.IsArray() &&
		(v.kind() == jsonNull) == (want.Type == gjson.Null)
	if want.Type != gjson.JSON {
		return same
	}
	var wanted []gjson.Result
	want.ForEach(func(key, element gjson.Result) bool {
		if want.IsObject() {
			wanted = append(wanted, key)
		}
		wanted = append(wanted, element)
		return true
	})
	for child := range v.children {
		if len(wanted) == 0 || !isSame(child, wanted[0]) {
			return false
		}
		wanted = wanted[1:]
	}
	return same && len(wanted) == 0
}

func TestOnePassReadsAsGJSONDoes(t *testing.T) {
	random := rand.New(rand.NewPCG(20, 1))
	var parsed jsonText
	check := func(text string) {
		_, cause := input.CheckJSON(text)
		v, ok := parsed.parse(text)
		if ok != (cause == "") {
			t.Fatalf("%.200q is accepted: %v; the plain check says %q", text, ok, cause)
		}
		if ok && !isSame(v, gjson.Parse(text)) {
			t.Fatalf("%.200q is misread", text)
		}
	}
	for range 20_000 {
		text := randomJSON(random, 4)
		check(text)
		at := random.IntN(len(text))
		check(text[:at])
		stray := pick(random,
			"", `"`, `\`, ",", ":", "{", "}", "[", "]", "0", "-", ".", "e", "u", " ", "\n", "\x00", "\x1f")
		check(text[:at] + stray + text[at+random.IntN(2):])
	}
	for _, depth := range []int{limit.Nesting, limit.Nesting + 1} {
		check(strings.Repeat("[", depth) + strings.Repeat("]", depth))
	}
}
