package cli

import (
	"fmt"
	"io"
	"sync/atomic"
	"time"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"

	"github.com/stemma-graph/stemma/cmd/internal/output"
)

// progress is a bar on standard error, if that is a terminal. A nil one does nothing.
type progress struct {
	session    *session
	plain      io.Writer // standard error without the bar
	container  *mpb.Progress
	bar        *mpb.Bar
	phase      string
	start      time.Time
	left, rest atomic.Pointer[string]
}

const barSteps = 1000

func (s *session) progress() *progress {
	if s.Quiet || output.Width(s.err) == 0 {
		return nil
	}
	p := &progress{session: s, plain: s.err, start: time.Now(), container: mpb.New(mpb.WithOutput(s.err))}
	text := func(at *atomic.Pointer[string]) decor.Decorator {
		at.Store(new(""))
		return decor.Any(func(decor.Statistics) string { return *at.Load() })
	}
	p.bar = p.container.AddBar(barSteps+1, mpb.PrependDecorators(text(&p.left)), mpb.AppendDecorators(text(&p.rest)))
	s.err = p.container // so that warnings appear above the bar
	return p
}

// show updates the bar. share is how much of the phase is done, or 0 if that is
// not known; quads is how many it has handled, or 0.
func (p *progress) show(phase string, share float64, quads int64) {
	if p == nil {
		return
	}
	if phase != p.phase && p.phase != "" {
		p.start = time.Now()
	}
	elapsed, rest := time.Since(p.start), ""
	if quads > 0 {
		rest = fmt.Sprintf("%s, %s/s",
			output.Count(quads, "quad"), output.Count(int64(float64(quads)/elapsed.Seconds()), ""))
	}
	if share > 0 && elapsed > time.Second/2 {
		rest += fmt.Sprintf("  %v left", time.Duration(float64(elapsed)*(1-share)/share).Round(time.Second))
	}
	p.phase = phase
	p.left.Store(&phase)
	p.rest.Store(&rest)
	p.bar.SetCurrent(int64(min(share, 1) * barSteps))
}

func (p *progress) end() {
	if p != nil {
		p.bar.Abort(true)
		p.container.Wait()
		p.session.err = p.plain
	}
}
