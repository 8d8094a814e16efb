package cli

import (
	"sync"

	"github.com/stemma-graph/stemma/cmd/internal/output"
)

// warnings shows the first warnings of a command, and counts all by cause.
type warnings struct {
	session *session
	mu      sync.Mutex
	total   int64
	causes  map[string]int64
}

func (w *warnings) add(cause, detail string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.causes == nil {
		w.causes = map[string]int64{}
	}
	w.causes[cause]++
	w.total++
	if w.total <= warningLimit {
		w.session.warn("%s", detail)
	}
}

// sum tells the counts, if there were more warnings than some.
func (w *warnings) sum(above int64) {
	if w.total > above {
		w.session.tell("%s (%s)", output.Count(w.total, "warning"), byCause(w.causes))
	}
}

// warner returns a function to warn with. If it held any back, the command ends with the counts.
func (s *session) warner() func(cause, detail string) {
	counted := &warnings{session: s}
	s.finally = append(s.finally, func() { counted.sum(warningLimit) })
	return counted.add
}
