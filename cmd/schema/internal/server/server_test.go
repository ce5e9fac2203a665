package server

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/warp/storage"
)

const (
	token = "sesame"
	first = `node Desk { code: String @key  size: I32?  room: String? }`
	added = `node Desk { code: String @key  size: I32?  room: String?  owner: String? }`
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// newStore has the schema first, and one desk without a size.
func newStore(t *testing.T) applier.Config {
	config := applier.Config{Dir: filepath.Join(t.TempDir(), "store"), LockTimeout: -1}
	must(applier.Init(t.Context(), config, must(catalog.Compile("first.pg", []byte(first))), applier.InitOptions{}))
	data := strings.NewReader(`{"type":"Desk","data":{"code":"d1","room":"north"}}`)
	must(open(t, config).Load(t.Context(), []applier.Input{{Name: "data", Reader: data}}, applier.LoadOptions{}))
	return config
}

func open(t *testing.T, config applier.Config) *applier.Graph {
	g := must(applier.Open(t.Context(), config))
	t.Cleanup(func() { g.Close() })
	return g
}

func changeTo(source string) string {
	return string(must(json.Marshal(map[string]string{"schema_source": source})))
}

func authorize(r *http.Request) *http.Request {
	r.Header.Set("Authorization", "Bearer "+token)
	r.Header.Set("Content-Type", "application/json")
	return r
}

// pause holds an apply at its first look at the refs after it has taken the lock.
type pause struct {
	storage.Repository
	once            sync.Once
	reached, resume chan struct{}
}

func paused(config applier.Config) (applier.Config, *pause) {
	p := &pause{reached: make(chan struct{}), resume: make(chan struct{})}
	config.Wrap = func(repo storage.Repository) storage.Repository {
		p.Repository = repo
		return p
	}
	return config, p
}

func (p *pause) Refs(ctx context.Context, prefix string) (map[string]storage.Hash, error) {
	refs, err := p.Repository.Refs(ctx, prefix)
	if !refs["refs/warp/default/schema/__schema_apply_lock__"].IsZero() {
		p.once.Do(func() {
			close(p.reached)
			select {
			case <-p.resume:
			case <-ctx.Done():
				err = ctx.Err()
			}
		})
	}
	return refs, err
}

// startApply serves a store on loopback, and returns once an apply to it holds the lock.
// stop shuts the server down; status gives the answer, or 0 if there was none.
func startApply(client context.Context, t *testing.T, store applier.Config) (p *pause, stop func() <-chan error, status <-chan int) {
	config, p := paused(store)
	s := New(config, token)
	listener := must(s.Listen("127.0.0.1:0"))
	ctx, cancel := context.WithCancel(t.Context())
	served, answered := make(chan error, 1), make(chan int, 1)
	go func() { served <- s.Serve(ctx, listener) }()
	go func() {
		defer close(answered)
		url := "http://" + listener.Addr().String() + "/schema/apply"
		request := authorize(must(http.NewRequestWithContext(client, http.MethodPost, url, strings.NewReader(changeTo(added)))))
		if response, err := http.DefaultClient.Do(request); err == nil {
			response.Body.Close()
			answered <- response.StatusCode
		}
	}()
	select {
	case <-p.reached:
	case code := <-answered:
		t.Fatalf("the apply ended early, with %d", code)
	}
	return p, func() <-chan error { cancel(); return served }, answered
}

func TestShutdownLetsAnApplyFinish(t *testing.T) {
	t.Parallel()
	store := newStore(t)
	p, stop, status := startApply(t.Context(), t, store)
	served := stop()
	select {
	case err := <-served:
		t.Fatalf("the server stopped under a running apply: %v", err)
	case <-time.After(50 * time.Millisecond):
	}
	close(p.resume)
	code, err := <-status, <-served
	if now := must(open(t, store).Status(t.Context())); code != http.StatusOK || err != nil || now.SchemaVersion != 2 || now.Lock != nil {
		t.Errorf("status %d, server error %v, store %+v", code, err, now)
	}
}

func TestHangingUpLeavesNoLock(t *testing.T) {
	t.Parallel()
	store := newStore(t)
	client, hangUp := context.WithCancel(t.Context())
	_, stop, _ := startApply(client, t, store)
	hangUp()
	err := <-stop()
	if now := must(open(t, store).Status(t.Context())); err != nil || now.SchemaVersion != 1 || now.Lock != nil {
		t.Errorf("server error %v, store %+v", err, now)
	}
}

func TestPanicIsAnswered(t *testing.T) {
	t.Parallel()
	store := newStore(t)
	store.Wrap = func(storage.Repository) storage.Repository { panic("private") }
	w := httptest.NewRecorder()
	New(store, token).ServeHTTP(w, authorize(httptest.NewRequest(http.MethodGet, "/schema", nil)))
	if body := string(must(io.ReadAll(w.Body))); w.Code != http.StatusInternalServerError || strings.Contains(body, "private") {
		t.Errorf("status %d with %s", w.Code, body)
	}
}

func TestLoopbackHosts(t *testing.T) {
	for host, want := range map[string]bool{
		"localhost:8080": true, "LOCALHOST": true, "127.0.0.1:1": true, "[::1]:8080": true,
		"": false, "example.com": false, "localhost.example.com:8080": false, "127.0.0.1.example.com": false, "0.0.0.0:1": false,
	} {
		if isLoopbackHost(host) != want {
			t.Errorf("%q: want %t", host, want)
		}
	}
}

// failingWriters lets a version be published, and no patch after it.
type failingWriters struct{ storage.Repository }

func (f failingWriters) UpdateRefs(ctx context.Context, updates ...storage.RefUpdate) error {
	if slices.ContainsFunc(updates, func(u storage.RefUpdate) bool { return strings.Contains(u.Name, "/writers/") }) {
		return errors.New("no space left on device")
	}
	return f.Repository.UpdateRefs(ctx, updates...)
}

func TestAnUnfinishedHardDropIsInTheLogAndInTheSchema(t *testing.T) {
	var log strings.Builder
	config := newStore(t)
	config.Logger = slog.New(slog.NewTextHandler(&log, nil))
	config.Wrap = func(repo storage.Repository) storage.Repository { return failingWriters{repo} }
	s, answer := New(config, token), httptest.NewRecorder()
	body := `{"schema_source": "node Desk { code: String @key }", "allow_data_loss": true}`
	s.ServeHTTP(httptest.NewRecorder(), authorize(httptest.NewRequest(http.MethodPost, "/schema/apply", strings.NewReader(body))))
	s.ServeHTTP(answer, authorize(httptest.NewRequest(http.MethodGet, "/schema", nil)))
	if !strings.Contains(log.String(), "applied, but unfinished") || !strings.Contains(answer.Body.String(), `"unfinished"`) {
		t.Errorf("the log:\n%s\nthe schema:\n%s", &log, answer.Body)
	}
}
