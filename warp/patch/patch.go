// Package patch holds what git-warp writers exchange: canonical ops, the
// values they set, and the frontier of a graph.
package patch

import "github.com/warpschema/warpschema/warp/storage"

// Kind is the type of a canonical op. The zero Kind is none, and the reducer refuses it.
type Kind uint8

// The canonical ops. How they are spelled on the wire is no concern of theirs.
const (
	NodeAdd Kind = iota + 1
	NodeRemove
	EdgeAdd
	EdgeRemove
	NodePropSet
	EdgePropSet
	// BlobValue has no effect, but holds its place among the ops.
	BlobValue
)

// Op is a canonical op. Its text is UTF-8 that points into the bytes it was
// decoded from, so that reading a patch allocates nothing.
type Op struct {
	Kind Kind
	// Node is the node, or the source of the edge.
	Node []byte
	// To and Label complete an edge.
	To, Label []byte
	Key       []byte
	Value     Value
	// Dot tags an add.
	Dot Dot
	// Observed holds the adds that a remove undoes.
	Observed []Dot
}

// Dot is a writer's counter.
type Dot struct {
	Writer  []byte
	Counter uint64
}

// Patch is the body of one commit in a writer's chain.
type Patch struct {
	Writer  string
	Lamport uint64
	// Context is the writer's version vector.
	Context []Dot
	Ops     []Op
	// Fenced says that the patch carries the marker that stops JavaScript clients.
	Fenced bool
}

// Frontier gives the tip of each writer's chain.
type Frontier map[string]storage.Hash

// The properties of a row's attachment: what names its Git object, its length, and its media type.
const (
	ContentKey     = "_content"
	ContentSizeKey = "_content.size"
	ContentTypeKey = "_content.mime"
)
