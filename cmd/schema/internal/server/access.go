package server

import (
	"crypto/sha256"
	"crypto/subtle"
	"net"
	"net/http"
	"net/url"
	"strings"
)

// authorize checks a request for a route that reaches the schema.
func (s *Server) authorize(header http.Header, r *http.Request) error {
	if s.token != "" && !s.hasToken(r) {
		header.Set("WWW-Authenticate", "Bearer")
		return failf(http.StatusUnauthorized, "the token is missing or wrong: send it as `Authorization: Bearer TOKEN`")
	}
	// Ignoring ?dry_run=true would apply what was meant as a trial.
	if r.URL.RawQuery != "" {
		return failf(http.StatusBadRequest, "%s takes no query parameters", r.URL.Path)
	}
	return nil
}

// hasToken compares digests, so that its time tells nothing of the token, not even the length.
func (s *Server) hasToken(r *http.Request) bool {
	scheme, given, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	got, want := sha256.Sum256([]byte(strings.TrimSpace(given))), sha256.Sum256([]byte(s.token))
	return subtle.ConstantTimeCompare(got[:], want[:]) == 1 && strings.EqualFold(scheme, "Bearer")
}

// isLoopbackHost turns away a web page whose own name was pointed at this machine.
func isLoopbackHost(host string) bool {
	name := (&url.URL{Host: host}).Hostname()
	return strings.EqualFold(name, "localhost") || net.ParseIP(name).IsLoopback()
}
