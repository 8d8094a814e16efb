package session

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
)

// warningsPerCause is how many warnings are shown of each cause, so that a flood of one never hides another.
const warningsPerCause = 100

// standingCauses are about the state of the store, which several steps of one command may notice.
var standingCauses = []string{rules.StaleCause, rules.GapCause, rules.DoubtCause, queries.ServerCause}

// warningPrinter counts the warnings of a Run by cause.
type warningPrinter struct {
	mu     sync.Mutex
	limit  int64
	counts map[string]int64
	// said has the warnings of the Run that are not repeated.
	said map[warning.Warning]bool
}

// Warn reports a warning through the session's context. cause is the same for all warnings of a kind.
func (s *Session) Warn(cause, format string, args ...any) {
	warning.Report(s.ctx, cause, format, args...)
}

// ShowAllWarnings lifts the limit on the warnings of one cause.
func (s *Session) ShowAllWarnings() { s.warnings.limit = math.MaxInt64 }

// showWarning is the handler in the session's context.
func (s *Session) showWarning(w warning.Warning) {
	p := &s.warnings
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.counts == nil {
		p.counts = map[string]int64{}
		p.said = map[warning.Warning]bool{}
	}
	if slices.Contains(standingCauses, w.Cause) {
		if p.said[w] {
			return
		}
		// A server can send any number of different ones.
		if p.counts[w.Cause] < p.limit {
			p.said[w] = true
		}
	}
	before := p.counts[w.Cause]
	p.counts[w.Cause]++
	switch {
	case before < p.limit:
		s.printWarning(w)
	case before == p.limit:
		w.Detail = fmt.Sprintf("further warnings of the kind %q are only counted", w.Cause)
		s.printWarning(w)
	}
}

// takeCounts returns the counts so far, and starts afresh. isCut says that some warnings were not shown.
func (p *warningPrinter) takeCounts() (counts map[string]int64, isCut bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	counts = p.counts
	p.counts = nil
	for _, n := range counts {
		isCut = isCut || n > p.limit
	}
	return counts, isCut
}

// forget takes out of the counts the warnings that a summary has counted already.
func (p *warningPrinter) forget(told map[string]int64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for cause, n := range told {
		if p.counts[cause] > n {
			p.counts[cause] -= n
		} else {
			delete(p.counts, cause)
		}
	}
}

// tellWarningCounts ends a Run with the number of its warnings. Even --quiet gets it if some were not shown.
func (s *Session) tellWarningCounts() {
	counts, isCut := s.warnings.takeCounts()
	var total int64
	for _, n := range counts {
		total += n
	}
	if isCut || total > 0 && !s.Quiet {
		s.printLine(fmt.Sprintf("%s (%s)", output.Count(total, "warning"), ByCause(counts)))
	}
}

// ByCause writes counts in the order of their names, as in "bad date: 2, no title: 1,200".
func ByCause(counts map[string]int64) string {
	var causes []string
	for _, cause := range slices.Sorted(maps.Keys(counts)) {
		causes = append(causes, cause+": "+output.Count(counts[cause], ""))
	}
	return strings.Join(causes, ", ")
}
