package server

import (
	"bytes"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"time"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/internal/expr"
	"github.com/warpschema/warpschema/internal/safejson"
)

// failure is an error with its status, and the body that tells the client of it.
type failure struct {
	status int
	cause  error

	Message     string    `json:"error"`
	Code        string    `json:"code"`
	Diagnostics diag.List `json:"diagnostics,omitempty"`
	// Outcome is there if an apply got as far as a plan.
	*Outcome
}

func (f *failure) Error() string { return f.Message }

func fail(status int, cause error) *failure {
	diagnostics, _ := errors.AsType[diag.List](cause)
	return &failure{status: status, cause: cause, Message: cause.Error(), Code: codeOf(status), Diagnostics: diagnostics}
}

func failf(status int, format string, args ...any) *failure {
	return fail(status, fmt.Errorf(format, args...))
}

// concealed keeps the cause for the log, because the client may have shown no token.
func concealed(status int, message string, cause error) *failure {
	f := failf(status, "%s; the server's log has the cause", message)
	f.cause = cause
	return f
}

// failureOf is the one place that maps the applier's errors to statuses.
func failureOf(err error) *failure {
	if f, ok := errors.AsType[*failure](err); ok {
		return f
	}
	switch _, inSource := errors.AsType[diag.List](err); {
	case errors.Is(err, applier.ErrLocked), errors.Is(err, applier.ErrOtherVersion), errors.Is(err, applier.ErrStalePlan):
		return fail(http.StatusConflict, err)
	case inSource, errors.Is(err, expr.ErrTooCostly), errors.Is(err, applier.ErrRefused), errors.Is(err, applier.ErrNoSchema), errors.Is(err, applier.ErrUnknownVersion):
		return fail(http.StatusBadRequest, err)
	}
	return fail(http.StatusInternalServerError, err)
}

func codeOf(status int) string {
	switch status {
	case http.StatusUnauthorized:
		return "unauthorized"
	case http.StatusForbidden:
		return "forbidden"
	case http.StatusNotFound:
		return "not_found"
	case http.StatusConflict:
		return "conflict"
	case http.StatusInternalServerError, http.StatusServiceUnavailable:
		return "internal"
	}
	return "bad_request"
}

// respond ignores a failure to write, which means that the client has gone.
func (s *Server) respond(w http.ResponseWriter, status int, body any) {
	var text bytes.Buffer
	encoder := safejson.NewEncoder(&text)
	encoder.SetIndent("", "  ")
	_ = encoder.Encode(body)
	control := http.NewResponseController(w)
	_ = control.SetWriteDeadline(time.Now().Add(s.transferTimeout))
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Content-Length", strconv.Itoa(text.Len()))
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.Header().Set("Cache-Control", "no-store")
	w.WriteHeader(status)
	// The wait for the rest of a body comes first, and may take a grace of its own.
	defer s.hurry(func(deadline time.Time) error { return control.SetWriteDeadline(deadline.Add(s.grace)) })()
	_, _ = text.WriteTo(w)
	_ = control.Flush()
}
