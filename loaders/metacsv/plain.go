package metacsv

import (
	"strings"

	"github.com/stemma-graph/stemma/loaders/pid"
)

// plainTokensIn is tokensIn for identifiers as a dump has them: scheme:value in visible ASCII, with a scheme in small
// letters, between single spaces. It reports false for any other text.
func plainTokensIn(cell string, from, to int) (tokens []Token, isPlain bool) {
	if from == to {
		return nil, true
	}
	tokens = make([]Token, 0, 1+strings.Count(cell[from:to], " "))
	for start := from; start <= to; {
		colon := start
		for colon < to && cell[colon]-'a' <= 'z'-'a' {
			colon++
		}
		end := colon
		for end < to && isVisibleASCII(cell[end]) {
			end++
		}
		if colon == start || end-colon < 2 || cell[colon] != ':' || end < to && cell[end] != ' ' {
			return nil, false
		}
		p := pid.PID{Scheme: cell[start:colon], Value: cell[colon+1 : end]}
		if p.Scheme != "omid" {
			var ok bool
			if p, ok = pid.Parse(cell[start:end]); !ok {
				return nil, false
			}
		}
		tokens = append(tokens, Token{p, start, end})
		start = end + 1
	}
	return tokens, true
}
