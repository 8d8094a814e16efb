package session

import (
	"fmt"
	"io"
	"sync/atomic"
	"time"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"

	"github.com/stemma-graph/stemma/cmd/internal/output"
)

// ProgressBar is a bar on standard error, if that is a terminal, or with --messages json a series of messages.
// A nil one does nothing.
type ProgressBar struct {
	session    *Session
	plain      io.Writer     // standard error without the bar
	container  *mpb.Progress // nil for messages
	bar        *mpb.Bar
	phase      string
	start      time.Time
	sent       time.Time // when the last message was
	left, rest atomic.Pointer[string]
}

const barSteps = 1000

// Progress starts a bar, which End must remove.
func (s *Session) Progress() *ProgressBar {
	if !s.Quiet && s.hasJSONMessages() {
		return &ProgressBar{session: s}
	}
	if s.Quiet || output.Width(s.Err) == 0 {
		return nil
	}
	p := &ProgressBar{session: s, plain: s.Err, start: time.Now(), container: mpb.New(mpb.WithOutput(s.Err))}
	text := func(at *atomic.Pointer[string]) decor.Decorator {
		at.Store(new(""))
		return decor.Any(func(decor.Statistics) string { return *at.Load() })
	}
	p.bar = p.container.AddBar(barSteps+1, mpb.PrependDecorators(text(&p.left)), mpb.AppendDecorators(text(&p.rest)))
	s.Err = p.container // so that warnings appear above the bar
	return p
}

// Show updates the bar. share is how much of the phase is done, or 0 if that is
// not known; quads is how many it has handled, or 0.
func (p *ProgressBar) Show(phase string, share float64, quads int64) {
	if p == nil {
		return
	}
	if p.container == nil {
		p.send(phase, share, quads)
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

// send is Show for messages.
func (p *ProgressBar) send(phase string, share float64, quads int64) {
	if phase == p.phase && time.Since(p.sent) < progressInterval {
		return
	}
	p.phase = phase
	p.sent = time.Now()
	m := message{Kind: "progress", Text: phase, Quads: quads}
	if share > 0 { // which 0 of 0 is not
		m.Share = min(share, 1)
	}
	p.session.send(m)
}

// End removes the bar.
func (p *ProgressBar) End() {
	if p != nil && p.container != nil {
		p.bar.Abort(true)
		p.container.Wait()
		p.session.Err = p.plain
	}
}
