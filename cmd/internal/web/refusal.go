package web

import (
	"errors"
	"fmt"
	"net/http"

	"github.com/stemma-graph/stemma/provenance"
	"github.com/stemma-graph/stemma/queries"
)

// refusal is an error with its status.
type refusal struct {
	status int
	error
}

func (r refusal) Unwrap() error { return r.error }

func refuse(status int, format string, args ...any) error {
	return refusal{status, fmt.Errorf(format, args...)}
}

func statusOf(err error) int {
	if r, ok := errors.AsType[refusal](err); ok {
		return r.status
	}
	_, malformed := errors.AsType[*queries.SyntaxError](err)
	switch _, large := errors.AsType[*http.MaxBytesError](err); {
	case large:
		return http.StatusRequestEntityTooLarge
	case malformed, errors.Is(err, provenance.ErrNoProvenance), errors.Is(err, queries.ErrTooLong):
		return http.StatusBadRequest
	}
	return http.StatusInternalServerError
}

func plainError(w http.ResponseWriter, err error) { http.Error(w, err.Error(), statusOf(err)) }
