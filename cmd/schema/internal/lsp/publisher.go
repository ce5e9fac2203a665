package lsp

import (
	"context"
	"maps"
	"reflect"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/sourcegraph/jsonrpc2"
)

// publisher keeps the editor's diagnostics in step with the workspace.
type publisher struct {
	server *server
	// queued says that a round has yet to start, and so will see any change made until then.
	queued atomic.Bool

	round sync.Mutex
	// shown is what the editor has, by URI.
	shown map[string]publishedDiagnostics
}

// refresh returns at once. The keystrokes made during one round share the next.
func (p *publisher) refresh(ctx context.Context, conn *jsonrpc2.Conn) {
	if p.queued.Swap(true) {
		return
	}
	p.server.running.Go(func() {
		p.round.Lock()
		defer p.round.Unlock()
		p.queued.Store(false)
		logFailure(ctx, conn, "diagnostics", guarded(func() error { return p.publish(ctx, conn) }))
	})
}

func (p *publisher) publish(ctx context.Context, conn *jsonrpc2.Conn) error {
	due := map[string]publishedDiagnostics{}
	for uri := range p.shown {
		due[uri] = publishedDiagnostics{URI: uri, Diagnostics: []diagnostic{}}
	}
	for doc, s := range p.server.workspace.inUse() {
		list := []diagnostic{}
		for _, f := range s.findingsIn(doc) {
			list = append(list, f.diagnostic)
		}
		if doc.version != nil || len(list) > 0 {
			due[doc.uri] = publishedDiagnostics{doc.uri, doc.version, list}
		}
	}
	for _, uri := range slices.Sorted(maps.Keys(due)) {
		now := due[uri]
		if !reflect.DeepEqual(now, p.shown[uri]) {
			if err := conn.Notify(ctx, "textDocument/publishDiagnostics", now); err != nil {
				return err
			}
		}
		if p.shown[uri] = now; now.Version == nil && len(now.Diagnostics) == 0 {
			delete(p.shown, uri)
		}
	}
	return nil
}
