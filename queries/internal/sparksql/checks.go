package sparksql

import (
	"encoding/hex"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/quadtable"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// A statement has no other way to speak of a single row than to fail. It does so for three reasons, and costs nothing
// more as long as there is none:
//
//   - A guard meets a value that SQL would not treat exactly. The engine then takes over.
//   - A join finds its key unbound. The statement is made again, to compare all pairs of rows.
//   - An expression meets values of which the engine warns. The warning is given, and the statement is made again
//     without that doubt.

// checks are the reasons for which one statement may fail.
type checks struct {
	hasGuards, hasKeys bool
	// doubts are the expressions that may fail with a doubt, which names one by its index.
	doubts []*syntax.Expr
}

func (c checks) mayFail() bool { return c.hasGuards || c.hasKeys || len(c.doubts) > 0 }

// The starts of the messages, each of which ends with a semicolon.
const (
	guardMessage = "stemma cannot compute with "
	keyMessage   = "stemma found no key"
	doubtMessage = "stemma doubts "
)

// raisedBy returns the rest of a message that starts so, if Spark's error has one.
func raisedBy(err error, start string) (rest string, isRaised bool) {
	raised := regexp.MustCompile(`(?s)USER_RAISED_EXCEPTION.*?` + start + `([a-zA-Z0-9 ,]*);`)
	match := raised.FindStringSubmatch(err.Error())
	if match == nil {
		return "", false
	}
	return match[1], true
}

// guard returns SQL that fails, for a value that the statement would not treat exactly. what is never a user's text.
func (t *translator) guard(what string) string {
	if t.forbidsGuards {
		t.decline("what could meet " + what)
	}
	t.checks.hasGuards = true
	return "raise_error('" + guardMessage + what + ";')"
}

// checkKey returns SQL that fails, for a key that is unbound.
func (t *translator) checkKey() string {
	t.checks.hasKeys = true
	return "raise_error('" + keyMessage + ";')"
}

// maxDoubts is how often the statements of one query fail for the sake of a warning.
const maxDoubts = 3

// doubt adds an arm that fails if a condition holds. It does so where the engine would warn of the expression that is
// being translated, given some literals as its arguments.
func (t *translator) doubt(c *cases, condition string, args ...value) {
	hasWarned := len(t.doubted) >= maxDoubts || slices.Contains(t.doubted, t.watched)
	if t.watched == nil || hasWarned || !warning.Wanted(t.ctx) {
		return
	}
	if condition == sqlTrue {
		condition = not(or(mapSlice(args, value.isError)...))
	}
	c.when(condition, func() string {
		parts := []string{fmt.Sprintf("'%s%d'", doubtMessage, len(t.checks.doubts))}
		t.checks.doubts = append(t.checks.doubts, t.watched)
		for _, arg := range args {
			// A warning shows only the start of a text.
			term := t.term(arg)
			shortened := fmt.Sprintf(`concat('"', left(%s, 200), '"', %s)`, literalText(term), annotation(term))
			parts = append(parts, "' '", call("hex", shortened))
		}
		return call("raise_error", call("concat", append(parts, "';'")...))
	})
}

// learnFrom reports whether a statement has failed in a way that the next one for the same pattern will not.
func (q *query) learnFrom(err error, c checks) bool {
	if _, isRaised := raisedBy(err, keyMessage); isRaised && c.hasKeys {
		q.hasUnboundKeys = true
		return true
	}
	rest, _ := raisedBy(err, doubtMessage)
	fields := strings.Split(rest, " ")
	index, err := strconv.Atoi(fields[0])
	if err != nil || index >= len(c.doubts) {
		return false
	}
	q.doubted = append(q.doubted, c.doubts[index])
	args := mapSlice(fields[1:], func(field string) graph.Term {
		// What cannot be read is the zero Term, of which nothing warns.
		encoded, _ := hex.DecodeString(field)
		term, _ := quadtable.Decode(string(encoded))
		return term
	})
	q.eval.Diagnose(c.doubts[index], args)
	return true
}
