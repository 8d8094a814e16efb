package protocol

import (
	"errors"
	"fmt"
	"net/http"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/provenance"
	"github.com/stemma-graph/stemma/queries"
)

// refusal is an error with its status.
type refusal struct {
	status int
	error
}

func (r refusal) Unwrap() error { return r.error }

// Refuse returns an error that is answered with a status. Its text is formatted as by fmt.Errorf.
func Refuse(status int, format string, args ...any) error {
	return refusal{status, fmt.Errorf(format, args...)}
}

// StatusOf returns the status with which an error is answered.
func StatusOf(err error) int {
	if r, ok := errors.AsType[refusal](err); ok {
		return r.status
	}
	_, malformed := errors.AsType[*queries.SyntaxError](err)
	_, tooLarge := errors.AsType[*http.MaxBytesError](err)
	switch {
	case tooLarge:
		return http.StatusRequestEntityTooLarge
	case malformed, errors.Is(err, provenance.ErrNoProvenance), errors.Is(err, queries.ErrTooLong):
		return http.StatusBadRequest
	case errors.Is(err, output.ErrNotInRDFXML):
		return http.StatusNotAcceptable
	}
	return http.StatusInternalServerError
}

// PlainError is the ErrorHandler for programs.
func PlainError(w http.ResponseWriter, r *Request, err error) {
	r.setWarningHeader(w)
	http.Error(w, err.Error(), StatusOf(err))
}
