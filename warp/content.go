package warp

import (
	"context"
	"errors"
	"fmt"

	"github.com/warpschema/warpschema/warp/internal/wire"
	"github.com/warpschema/warpschema/warp/patch"
	"github.com/warpschema/warpschema/warp/storage"
)

// ErrNoContent means that a value of patch.ContentKey does not have the shape of a reference.
var ErrNoContent = errors.New("it names no attachment")

// ContentID gives the object that a value of patch.ContentKey names, in any form.
func ContentID(reference patch.Value) (id storage.Hash, ok bool) {
	text, _ := reference.Text()
	return wire.ContentID(text)
}

// Content gives the bytes of the attachment that a value of patch.ContentKey names, in any form.
func (g *Graph) Content(ctx context.Context, reference patch.Value) ([]byte, error) {
	id, ok := ContentID(reference)
	if !ok {
		return nil, ErrNoContent
	}
	return wire.ReadContent(ctx, g.repo, id)
}

// IsLostContent reports whether an error of Content says that the store lacks the attachment, or has it damaged.
func IsLostContent(err error) bool {
	return errors.Is(err, ErrNoContent) || errors.Is(err, storage.ErrMissing) && !errors.Is(err, storage.ErrIncomplete) ||
		errors.Is(err, storage.ErrDamaged) || errors.Is(err, wire.ErrMalformed) || errors.Is(err, wire.ErrUnsupported)
}

// Attach stores bytes for a row of a graph, and gives the value of patch.ContentKey that names
// them. Sync the writer before that value is written, so that its patch keeps them.
func Attach(w storage.Writer, form patch.Form, graph string, row Target, data []byte) (patch.Value, error) {
	content, err := wire.WriteContent(w, form, row.slug(graph), data)
	return patch.AppendText(nil, content.Reference(form)), err
}

// Content is Graph.Content. Several goroutines may call it at once.
func (s *State) Content(ctx context.Context, reference patch.Value) ([]byte, error) {
	return s.graph.Content(ctx, reference)
}

// Attach is the function Attach for bytes that are published with the batch.
func (b *Batch) Attach(row Target, data []byte) (patch.Value, error) {
	content, err := wire.WriteContent(b.objects, b.options.Form, row.slug(b.state.query.Refs.Graph), data)
	b.attached[content.ID] = content
	return patch.AppendText(nil, content.Reference(b.options.Form)), err
}

// slug is how git-warp names a row's attachment.
func (t Target) slug(graph string) string {
	if t.IsEdge() {
		return fmt.Sprintf("%s/%s/%s/%s", graph, t.From, t.To, t.Label)
	}
	return graph + "/" + t.Node
}
