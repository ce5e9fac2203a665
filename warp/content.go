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

// Attach stores bytes for a row of a graph, and gives the value of patch.ContentKey that names
// them. Sync the writer before that value is written, so that its patch keeps them.
func Attach(w storage.Writer, form patch.Form, graph string, row Target, data []byte) (patch.Value, error) {
	content, err := wire.WriteContent(w, form, row.slug(graph), data)
	return patch.AppendText(nil, content.Reference(form)), err
}

// slug is how git-warp names a row's attachment.
func (t Target) slug(graph string) string {
	if t.IsEdge() {
		return fmt.Sprintf("%s/%s/%s/%s", graph, t.From, t.To, t.Label)
	}
	return graph + "/" + t.Node
}
