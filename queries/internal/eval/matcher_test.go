package eval

import (
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode"
)

// On ASCII, package regexp is right about word boundaries too.
func TestMatcherAgreesWithPackageRegexp(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	pick := func(parts []string, most int) string {
		var b strings.Builder
		for range random.IntN(most + 1) {
			b.WriteString(parts[random.IntN(len(parts))])
		}
		return b.String()
	}
	parts := strings.Fields(`a B . \b \B ^ $ * + ? *? | ( ) (a|ab) (b*) [^a] {2} \s`)
	for range 20_000 {
		pattern := pick(parts, 6)
		re, err := CompileRegexp(pattern, pick([]string{"i", "m", "s"}, 2))
		if err != nil {
			continue
		}
		text := pick([]string{"a", "b", " ", "\n"}, 8)
		var got [][]int
		new(Context).newMatcher(re, text, 2*(1+re.compiled.NumSubexp())).each(func(match []int) bool {
			got = append(got, match)
			return true
		})
		want := re.compiled.FindAllStringSubmatchIndex(text, -1)
		_, found := new(Context).newMatcher(re, text, 0).find(0)
		missedByLoose := found && re.loose != nil && !re.loose.MatchString(text)
		if !slices.EqualFunc(got, want, slices.Equal) || found != (want != nil) || missedByLoose {
			t.Fatalf("%s in %q: got %v and %v, want %v", re.compiled, text, got, found, want)
		}
	}
}

func TestClassesOfSpace(t *testing.T) {
	space := regexp.MustCompile(translateEscape(`\s`, false))
	other := regexp.MustCompile(translateEscape(`\S`, false))
	for r := range rune(0x4000) {
		if space.MatchString(string(r)) != unicode.IsSpace(r) || other.MatchString(string(r)) == unicode.IsSpace(r) {
			t.Errorf("%U is in the wrong class", r)
		}
	}
}
