package wire

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"

	"github.com/fxamacker/cbor/v2"
	"github.com/warpschema/warpschema/warp/storage"
)

// maxJoinedSize stops a small manifest that lists one chunk many times.
const maxJoinedSize = 256 << 20

// manifest lists the chunks of a body in git-cas.
type manifest struct {
	Size   uint64  `cbor:"size"`
	Chunks []chunk `cbor:"chunks"`
}

type chunk struct {
	Index  int    `cbor:"index"`
	Size   int    `cbor:"size"`
	Digest string `cbor:"digest"`
	Blob   string `cbor:"blob"`
}

// ReadBody reads the body of a patch into buf, or into a new slice if buf is too small.
func ReadBody(ctx context.Context, repo storage.Repository, h Header, buf []byte) ([]byte, error) {
	if !h.Manifest {
		return repo.Blob(ctx, h.Body, buf)
	}
	m, err := readManifest(ctx, repo, h.Body)
	if err != nil {
		return nil, err
	}
	body := buf[:0]
	var data []byte
	for i, c := range m.Chunks {
		id, ok := parseObjectID(c.Blob)
		if !ok || c.Index != i {
			return nil, fmt.Errorf("%w: chunk %d of manifest %s has index %d and blob %.80q", ErrMalformed, i, h.Body.Short(), c.Index, c.Blob)
		}
		if data, err = repo.Blob(ctx, id, data); err != nil {
			return nil, err
		}
		if digest := sha256.Sum256(data); len(data) != c.Size || hex.EncodeToString(digest[:]) != c.Digest {
			return nil, fmt.Errorf("%w: chunk %d of manifest %s does not match its size and digest", ErrMalformed, i, h.Body.Short())
		}
		if body = append(body, data...); uint64(len(body)) > m.Size {
			break
		}
	}
	if uint64(len(body)) != m.Size {
		return nil, fmt.Errorf("%w: the chunks of manifest %s do not add up to its %d bytes", ErrMalformed, h.Body.Short(), m.Size)
	}
	return body, nil
}

func readManifest(ctx context.Context, repo storage.Repository, tree storage.Hash) (*manifest, error) {
	entries, err := repo.Tree(ctx, tree)
	if err != nil {
		return nil, err
	}
	at := slices.IndexFunc(entries, func(e storage.Entry) bool { return e.Name == "manifest.cbor" })
	if at < 0 {
		return nil, fmt.Errorf("%w: git-cas tree %s has no manifest.cbor", ErrUnsupported, tree.Short())
	}
	data, err := repo.Blob(ctx, entries[at].ID, nil)
	if err != nil {
		return nil, err
	}
	var fields map[string]cbor.RawMessage
	if err := cbor.Unmarshal(data, &fields); err != nil {
		return nil, fmt.Errorf("%w: manifest %s: %w", ErrMalformed, tree.Short(), err)
	}
	if fields["encryption"] != nil {
		return nil, fmt.Errorf("%w in git-cas tree %s: use an unencrypted copy of the graph", ErrEncrypted, tree.Short())
	}
	if other := unknownFields(fields); len(other) > 0 {
		return nil, fmt.Errorf("%w: manifest %s has the fields %.80q, and only plain chunks can be read", ErrUnsupported, tree.Short(), other)
	}
	var m manifest
	if err := cbor.Unmarshal(data, &m); err != nil {
		return nil, fmt.Errorf("%w: manifest %s: %w", ErrMalformed, tree.Short(), err)
	}
	if m.Size > maxJoinedSize {
		return nil, fmt.Errorf("%w: manifest %s has %d bytes, over the limit of 256 MiB", ErrUnsupported, tree.Short(), m.Size)
	}
	return &m, nil
}

// unknownFields finds those, such as compression, that may change what the chunks mean.
func unknownFields(fields map[string]cbor.RawMessage) (names []string) {
	for name := range fields {
		switch name {
		case "version", "formatVersion", "slug", "filename", "size", "chunks", "chunking", "manifestHash":
		default:
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}
