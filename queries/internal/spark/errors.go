package spark

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/apache/spark-connect-go/spark/sparkerrors"
	"google.golang.org/grpc/codes"
)

// clusterError is a request that has failed.
type clusterError struct {
	text string
	code codes.Code
	// class is Spark's name for the error, such as PATH_NOT_FOUND.
	class string
}

func (e *clusterError) Error() string { return e.text }

// hasClass reports whether Spark has failed with an error whose class starts with a prefix.
func hasClass(err error, prefix string) bool {
	failed, ok := errors.AsType[*clusterError](err)
	return ok && strings.HasPrefix(failed.class, prefix)
}

// isConnectionFault reports whether a request has failed on its way, so that its job may still be running.
func isConnectionFault(err error) bool {
	failed, ok := errors.AsType[*clusterError](err)
	return ok && failed.code == codes.Unavailable || hasClass(err, "INVALID_CURSOR.DISCONNECTED")
}

// traces matches what follows the reason in a message: Java's stack, or the plan.
var traces = regexp.MustCompile(`(?s)\n\s*(at |JVM stacktrace|Driver stacktrace|== SQL).*|(SQLSTATE: \w+);.*`)

// explain words the error of a request, or returns nil if there is none.
func (s *session) explain(ctx context.Context, err error) error {
	if err == nil {
		return nil
	}
	cause := sparkerrors.FromRPCError(err)
	if _, hasDeadline := ctx.Deadline(); hasDeadline && cause.Code == codes.DeadlineExceeded {
		<-ctx.Done() // the server's clock was a little ahead
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	failed := &clusterError{code: cause.Code, class: cause.ErrorClass}
	reason := traces.ReplaceAllString(cause.Message, "$2")
	for _, header := range s.address.headers.Get("authorization") {
		reason = strings.ReplaceAll(reason, strings.TrimPrefix(header, "Bearer "), "[token]")
	}
	switch {
	case cause.Code == codes.Unavailable:
		failed.text = fmt.Sprintf("cannot reach the Spark cluster at %v (%s); %s",
			s.address, reason, s.address.advice())
	case cause.Code == codes.Unauthenticated || cause.Code == codes.PermissionDenied:
		failed.text = fmt.Sprintf("the Spark cluster at %v refuses access (%s); "+
			"give a valid token as %[1]v/;token=TOKEN or in %[3]s", s.address, reason, tokenVariable)
	case cause.Code == codes.Unimplemented:
		failed.text = fmt.Sprintf("%v is not a Spark Connect server of version 4 or later (%s)", s.address, reason)
	case hasClass(failed, "INVALID_HANDLE.SESSION"):
		s.isLost.Store(true)
		failed.text = fmt.Sprintf("the Spark cluster at %v has restarted or ended the session; try again", s.address)
	case hasClass(failed, "FAILED_READ_FILE.FILE_NOT_EXIST"):
		failed.text = fmt.Sprintf("Spark at %v: a file of the table is gone; either the table was changed meanwhile, "+
			"or a worker does not see its folder: %s", s.address, reason)
	default:
		failed.text = fmt.Sprintf("Spark at %v: %s", s.address, reason)
	}
	return failed
}

// advice says what to check if there is no connection.
func (a address) advice() string {
	if a.useTLS {
		return "check that its Connect server runs there, with TLS and a certificate that this machine trusts"
	}
	return "check that its Connect server runs there, and add /;use_ssl=true if it needs TLS"
}
