package similarity

import (
	"slices"
	"strings"
)

const (
	// longestTyped is the length past which a name was not typed by hand. It bounds the work of a comparison.
	longestTyped = 100
	// shortestBeginning is the least that someone must have typed of a name for the rest to be guessed.
	shortestBeginning = 3
)

// Suggest returns the one of names that someone most likely meant by typed, and false if none is close.
//
// A name is close if few slips lead to it: one for every three characters typed, and one for two. A slip is a
// character that is missing, added, wrong, or swapped with its neighbour; case does not count. Failing that, a name is
// close if it begins with typed. Of equally close names the first in the alphabet wins, whatever their order.
func Suggest(typed string, names []string) (closest string, ok bool) {
	lowered := strings.ToLower(typed)
	letters := []rune(lowered)
	if len(letters) == 0 || len(letters) > longestTyped {
		return "", false
	}
	allowed := len(letters) / 3
	if len(letters) == 2 {
		allowed = 1
	}

	fewest := 0
	for _, name := range slices.Sorted(slices.Values(names)) {
		candidate := strings.ToLower(name)
		candidateLetters := []rune(candidate)
		if len(candidateLetters) == 0 || len(candidateLetters) > 2*longestTyped {
			continue
		}
		slips := countSlips(letters, candidateLetters)
		isBeginning := len(letters) >= shortestBeginning && strings.HasPrefix(candidate, lowered)
		if slips > allowed && !isBeginning {
			continue
		}
		if !ok || slips < fewest {
			closest = name
			fewest = slips
			ok = true
		}
	}
	return closest, ok
}

// countSlips returns the edit distance of a and b in which a swap of two neighbours is one edit (the "optimal string
// alignment" distance). Ratio will not do here: it takes a swap, the commonest slip, for a large change of a short
// name.
func countSlips(a, b []rune) int {
	// These are three rows of the table whose cell (i, j) is the distance of a[:i] and b[:j].
	beforePrevious := make([]int, len(b)+1)
	previous := make([]int, len(b)+1)
	current := make([]int, len(b)+1)
	for j := range previous {
		previous[j] = j
	}
	for i := 1; i <= len(a); i++ {
		current[0] = i
		for j := 1; j <= len(b); j++ {
			replaced := previous[j-1]
			if a[i-1] != b[j-1] {
				replaced++
			}
			current[j] = min(replaced, previous[j]+1, current[j-1]+1)
			if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				current[j] = min(current[j], beforePrevious[j-2]+1)
			}
		}
		beforePrevious, previous, current = previous, current, beforePrevious
	}
	return previous[len(b)]
}
