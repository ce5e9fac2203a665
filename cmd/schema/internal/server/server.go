// Package server answers plan, apply, show and log over HTTP, with the command line's JSON.
package server

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"runtime/debug"
	"strings"
	"time"

	"github.com/warpschema/warpschema/applier"
)

const (
	headerTimeout = 10 * time.Second
	// transferTimeout limits reading a request and writing its answer, never the work between.
	transferTimeout = time.Minute
	// grace is what is left of that for a transfer that holds up a stop, or a refusal.
	grace          = 2 * time.Second
	idleTimeout    = 2 * time.Minute
	maxHeaderBytes = 64 << 10
	// maxChanges is how many plans and applies run at once. More wait their turn.
	maxChanges = 8
)

// Server serves one graph. It opens the store for each request, so it may start before there is one.
type Server struct {
	store applier.Config
	token string
	log   *slog.Logger
	turns chan struct{}

	transferTimeout, grace time.Duration
	// stopping ends when the server is told to stop.
	stopping context.Context
}

// New gives a server that asks for the token. With none, it asks for a loopback Host.
func New(store applier.Config, token string) *Server {
	if store.Logger == nil {
		store.Logger = slog.New(slog.DiscardHandler)
	}
	return &Server{
		store: store, token: token, log: store.Logger, turns: make(chan struct{}, maxChanges),
		transferTimeout: transferTimeout, grace: grace, stopping: context.Background(),
	}
}

// Listen binds an address. Without a token it binds only loopback.
func (s *Server) Listen(address string) (net.Listener, error) {
	resolved, err := net.ResolveTCPAddr("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("%w; give HOST:PORT, such as 127.0.0.1:8080", err)
	}
	if s.token == "" && !resolved.IP.IsLoopback() {
		return nil, fmt.Errorf("%s can be reached from other machines, so it needs a token: give one, or listen on 127.0.0.1", address)
	}
	return net.Listen("tcp", resolved.String())
}

// Serve answers until ctx ends, and then waits for the running requests, however long their work takes.
func (s *Server) Serve(ctx context.Context, listener net.Listener) error {
	s.stopping = ctx
	server := &http.Server{
		Handler: s, ConnContext: withConn, ErrorLog: slog.NewLogLogger(s.log.Handler(), slog.LevelWarn),
		ReadHeaderTimeout: headerTimeout, ReadTimeout: s.transferTimeout, IdleTimeout: idleTimeout, MaxHeaderBytes: maxHeaderBytes,
	}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(probingListener{listener}) }()
	var err error
	select {
	case err = <-failed:
	case <-ctx.Done():
		s.log.Info("stopping, once the running requests have finished")
	}
	return errors.Join(err, server.Shutdown(context.WithoutCancel(ctx)))
}

// ServeHTTP answers every request with JSON.
func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	work, done := untilHangUp(r)
	r = r.WithContext(work)
	doneWithBody := s.awaitBody(w, r)
	body, err := s.answer(w.Header(), r)
	status := http.StatusOK
	if err != nil {
		f := failureOf(err)
		if status, body = f.status, f; status >= http.StatusInternalServerError && r.Context().Err() == nil {
			s.log.Error(r.Method+" "+r.URL.Path+" failed", "cause", f.cause)
		}
	}
	done()
	doneWithBody()
	s.respond(w, status, body)
}

func (s *Server) answer(header http.Header, r *http.Request) (body any, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = concealed(http.StatusInternalServerError, "internal error", fmt.Errorf("%v\n%s", cause, debug.Stack()))
		}
	}()
	if s.token == "" && !isLoopbackHost(r.Host) {
		return nil, failf(http.StatusForbidden, "the Host %q is not this machine: a server without a token answers only to localhost and loopback addresses", r.Host)
	}
	var paths []string
	for _, route := range s.routes() {
		if paths = append(paths, route.path); !route.matches(r) {
			continue
		}
		if r.Method != route.method && (r.Method != http.MethodHead || route.method != http.MethodGet) {
			header.Set("Allow", route.method)
			return nil, failf(http.StatusMethodNotAllowed, "%s takes %s", route.path, route.method)
		}
		if !route.public {
			if err := s.authorize(header, r); err != nil {
				return nil, err
			}
		}
		return route.handle(r)
	}
	return nil, failf(http.StatusNotFound, "there is no such route; the routes are %s", strings.Join(paths, ", "))
}
