// Package warning is the one way by which a doubt about an answer reaches whoever asked for it.
//
// Code that meets a doubt calls Report with the context that it was given. The caller decides what becomes of it by
// putting a Handler into that context: a command prints it, the workbench shows it on the page, and a Go program may
// collect it in a Log. Because the handler travels with the context, two requests that share a store or an engine
// each get their own warnings. Without a handler, warnings are dropped.
package warning

import (
	"context"
	"fmt"
)

// Warning is something that did not stop the work, but that the reader of its result should know.
type Warning struct {
	// Cause is a few words that are the same for all warnings of a kind, so that they can be counted.
	Cause string `json:"cause"`
	// Detail is a sentence that stands alone: what is wrong, where, and what to do about it.
	Detail string `json:"detail"`
}

// Handler is told of each warning. It may be called from several goroutines at once.
type Handler func(Warning)

type handlerKey struct{}

// WithHandler returns a context whose warnings go to handler, and no longer to any handler of ctx.
// A nil handler leaves ctx as it is.
func WithHandler(ctx context.Context, handler Handler) context.Context {
	if handler == nil {
		return ctx
	}
	return context.WithValue(ctx, handlerKey{}, handler)
}

// WithFunc is WithHandler for the Warn fields of options, which take the cause and the detail apart.
func WithFunc(ctx context.Context, warn func(cause, detail string)) context.Context {
	if warn == nil {
		return ctx
	}
	return WithHandler(ctx, func(w Warning) { warn(w.Cause, w.Detail) })
}

// Wanted reports whether ctx has a handler. Work that only serves to find warnings can be left out without one.
func Wanted(ctx context.Context) bool {
	return ctx.Value(handlerKey{}) != nil
}

// Report tells the handler of ctx, if there is one, of a warning. Its detail is formatted as by fmt.Sprintf.
func Report(ctx context.Context, cause, format string, args ...any) {
	handler, ok := ctx.Value(handlerKey{}).(Handler)
	if ok {
		handler(Warning{Cause: cause, Detail: fmt.Sprintf(format, args...)})
	}
}
