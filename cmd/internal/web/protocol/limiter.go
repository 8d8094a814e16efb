package protocol

import (
	"cmp"
	"context"
	"net/http"
	"runtime/debug"
	"sync/atomic"
	"time"
)

// Limits bound what requests may take.
type Limits struct {
	RequestBytes int64
	// Time is for one request, and Wait for its turn among those that are Concurrent.
	Time, Wait time.Duration
	Concurrent int
}

// Handler answers a request, or returns an error before it has sent anything.
type Handler func(http.ResponseWriter, *Request) error

// ErrorHandler answers a request that has failed.
type ErrorHandler func(http.ResponseWriter, *Request, error)

// Limiter holds the requests of several handlers to the same Limits.
type Limiter struct {
	limits  Limits
	running chan struct{}
	// workedHard says that a request has taken long since memory was last given back.
	workedHard atomic.Bool
}

// NewLimiter returns a Limiter with nothing running.
func NewLimiter(limits Limits) *Limiter {
	return &Limiter{limits: limits, running: make(chan struct{}, limits.Concurrent)}
}

// graceTime is how long a client has, after the time limit, to take the news.
const graceTime = 2 * time.Second

// Limit returns a handler that reads a request, waits for its turn, and runs handle for a limited time.
func (l *Limiter) Limit(handle Handler, fail ErrorHandler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, plain *http.Request) {
		r := NewRequest(plain)
		if err := l.run(w, r, handle); err != nil {
			fail(w, r, err)
		}
	})
}

func (l *Limiter) run(w http.ResponseWriter, r *Request, handle Handler) error {
	// The body is read first, so that a client that sends slowly keeps no other waiting.
	if err := r.readParameters(w, l.limits.RequestBytes); err != nil {
		return err
	}
	if !l.enter(r.Context()) {
		w.Header().Set("Retry-After", "1")
		return Refuse(http.StatusServiceUnavailable,
			"%d queries are running, which is the limit; try again shortly", l.limits.Concurrent)
	}
	defer l.leave(time.Now())
	late := Refuse(http.StatusGatewayTimeout,
		"the query took longer than %v; narrow it, or raise --query-timeout", l.limits.Time)
	ctx, cancel := context.WithTimeoutCause(r.Context(), l.limits.Time, late)
	defer cancel()
	r.Request = r.WithContext(ctx)
	// Nor does a client that stops reading. Only a test's recorder has no deadlines.
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(l.limits.Time + graceTime))
	if err := handle(w, r); err != nil {
		return cmp.Or(context.Cause(ctx), err)
	}
	return nil
}

// enter waits for a turn, and reports whether it came.
func (l *Limiter) enter(ctx context.Context) bool {
	// With no time to wait, one select alone could choose the timer although there is room.
	select {
	case l.running <- struct{}{}:
		return true
	default:
	}
	select {
	case l.running <- struct{}{}:
		return true
	case <-ctx.Done():
	case <-time.After(l.limits.Wait):
	}
	return false
}

// leave ends a turn. After hard work an idle server gives its memory back, which Go would do only minutes later.
func (l *Limiter) leave(entered time.Time) {
	const hardWork, idleTime = 250 * time.Millisecond, 2 * time.Second
	<-l.running
	if time.Since(entered) > hardWork {
		l.workedHard.Store(true)
	}
	if !l.workedHard.Load() {
		return
	}
	time.AfterFunc(idleTime, func() {
		if len(l.running) == 0 && l.workedHard.Swap(false) {
			debug.FreeOSMemory()
		}
	})
}
