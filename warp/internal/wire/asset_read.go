package wire

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"

	"github.com/fxamacker/cbor/v2"

	"github.com/warpschema/warpschema/warp/internal/cborx"
	"github.com/warpschema/warpschema/warp/patch"
	"github.com/warpschema/warpschema/warp/storage"
)

// An asset is how git-cas, the storage library of git-warp 16 and later, keeps bytes: a tree
// of chunks, and a manifest that lists them.

const (
	manifestFile = "manifest.cbor"
	// MaxAssetSize stops a small manifest that lists one chunk many times.
	MaxAssetSize = 256 << 20
)

type manifest struct {
	Size   uint64  `cbor:"size"`
	Chunks []chunk `cbor:"chunks"`
	// Parts holds the chunks of an asset that has over a thousand.
	Parts []struct {
		Blob string `cbor:"oid"`
	} `cbor:"subManifests"`
}

type chunk struct {
	Index  int    `cbor:"index"`
	Size   int    `cbor:"size"`
	Digest string `cbor:"digest"`
	Blob   string `cbor:"blob"`
}

// ReadBody reads the body of a patch into buf, or into a new slice if buf is too small.
func ReadBody(ctx context.Context, repo storage.Repository, h Header, buf []byte) ([]byte, error) {
	if h.Storage == patch.FormBlob {
		return repo.Blob(ctx, h.Body, buf)
	}
	return readAsset(ctx, repo, h.Body, buf)
}

func readAsset(ctx context.Context, repo storage.Repository, tree storage.Hash, buf []byte) ([]byte, error) {
	m, err := readManifest(ctx, repo, tree)
	if err != nil {
		return nil, err
	}
	return m.join(ctx, repo, tree, buf)
}

func (m *manifest) join(ctx context.Context, repo storage.Repository, tree storage.Hash, buf []byte) ([]byte, error) {
	body := buf[:0]
	for i, c := range m.Chunks {
		id, ok := parseObjectID(c.Blob)
		if !ok || c.Index != i || c.Size <= 0 {
			return nil, fmt.Errorf("%w: chunk %d of manifest %s has index %d, size %d and blob %.80q", ErrMalformed, i, tree.Short(), c.Index, c.Size, c.Blob)
		}
		// With room to spare, the chunk is read straight into its place.
		data, err := repo.Blob(ctx, id, body[len(body):])
		if err != nil {
			return nil, fmt.Errorf("chunk %d of manifest %s: %w", i, tree.Short(), err)
		}
		if digest := sha256.Sum256(data); len(data) != c.Size || hex.EncodeToString(digest[:]) != c.Digest {
			return nil, fmt.Errorf("%w: chunk %d of manifest %s does not match its size and digest", ErrMalformed, i, tree.Short())
		}
		if body = append(body, data...); uint64(len(body)) > m.Size {
			break
		}
	}
	if uint64(len(body)) != m.Size {
		return nil, fmt.Errorf("%w: the chunks of manifest %s do not add up to its %d bytes", ErrMalformed, tree.Short(), m.Size)
	}
	return body, nil
}

func readManifest(ctx context.Context, repo storage.Repository, tree storage.Hash) (*manifest, error) {
	entries, err := repo.Tree(ctx, tree)
	if err != nil {
		return nil, err
	}
	at := slices.IndexFunc(entries, func(e storage.Entry) bool { return e.Name == manifestFile })
	if at < 0 {
		return nil, fmt.Errorf("%w: git-cas tree %s has no %s", ErrUnsupported, tree.Short(), manifestFile)
	}
	data, err := repo.Blob(ctx, entries[at].ID, nil)
	if err != nil {
		return nil, err
	}
	m, err := parseManifest(data)
	if err == nil {
		err = m.joinParts(ctx, repo)
	}
	if err != nil {
		return nil, fmt.Errorf("manifest %s: %w", tree.Short(), err)
	}
	return m, nil
}

func (m *manifest) joinParts(ctx context.Context, repo storage.Repository) error {
	for i, part := range m.Parts {
		id, ok := parseObjectID(part.Blob)
		if !ok || uint64(len(m.Chunks)) > min(m.Size, 1<<20) {
			return fmt.Errorf("%w: its part %d, %.80q, is no blob or is one too many", ErrMalformed, i, part.Blob)
		}
		data, err := repo.Blob(ctx, id, nil)
		if err != nil {
			return err
		}
		var listed manifest
		if err := cbor.Unmarshal(data, &listed); err != nil {
			return fmt.Errorf("%w: its part %d: %w", ErrMalformed, i, err)
		}
		m.Chunks = append(m.Chunks, listed.Chunks...)
	}
	return nil
}

// parseManifest takes a field that is undefined, as git-warp 16 writes some, for an absent one.
func parseManifest(data []byte) (*manifest, error) {
	var m manifest
	if err := cbor.Unmarshal(data, &m); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrMalformed, err)
	}
	var hashed, claimed []byte
	count := 0
	fields := enter(data, cborx.Map, "it is not a map")
	for fields.next() {
		key, value := fields.item(), fields.item()
		switch name := string(textOf(key)); {
		case patch.Value(value).Kind() == patch.Undefined:
		case name == "manifestHash":
			claimed = textOf(value)
		case name == "encryption":
			return nil, fmt.Errorf("%w: use an unencrypted copy of the graph", ErrEncrypted)
		case slices.Contains([]string{"version", "formatVersion", "slug", "filename", "size", "chunks", "chunking", "subManifests"}, name):
			hashed, count = append(append(hashed, key...), value...), count+1
		default:
			// Any other, such as compression, may change what the chunks mean.
			return nil, fmt.Errorf("%w: it has the field %.80q, and only plain chunks can be read", ErrUnsupported, name)
		}
	}
	switch {
	case fields.err != nil:
		return nil, fmt.Errorf("%w: %w", ErrMalformed, fields.err)
	case m.Size > MaxAssetSize:
		return nil, fmt.Errorf("%w: it has %d bytes, over the limit of 256 MiB", ErrUnsupported, m.Size)
	case claimed != nil && string(claimed) != manifestHash(count, hashed):
		return nil, fmt.Errorf("%w: it does not match its own hash", ErrMalformed)
	}
	return &m, nil
}

// manifestHash is that of a map of so many encoded fields.
func manifestHash(count int, fields []byte) string {
	sum := sha256.Sum256(append(patch.AppendObject(nil, count), fields...))
	return hex.EncodeToString(sum[:])
}
