package wire

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/fxamacker/cbor/v2"

	"github.com/warpschema/warpschema/warp/internal/warptest"
	"github.com/warpschema/warpschema/warp/storage"
)

func TestReadBody(t *testing.T) {
	dir, body := warptest.NewRepo(t), encode(t, Legacy, bulkOps(3)...)
	repo, _ := openRepo(t, dir)
	read := func(id, trailers string) ([]byte, error) {
		h, _, err := ParseMessage(edited(oid, id) + trailers)
		if err != nil {
			t.Fatal(err)
		}
		return ReadBody(t.Context(), repo, h, make([]byte, 10))
	}
	if got, err := read(warptest.WriteBlob(t, dir, body), ""); !bytes.Equal(got, body) {
		t.Errorf("the blob of git-warp 11 to 16: %q, %v", got, err)
	}

	var chunks []object
	for i, data := range [][]byte{body[:100], body[100:]} {
		chunks = append(chunks, object{"index": i, "size": len(data), "digest": fmt.Sprintf("%x", sha256.Sum256(data)), "blob": warptest.WriteBlob(t, dir, data)})
	}
	for _, c := range []struct {
		field string
		value any
		want  error
		says  string
	}{
		{"slug", "any", nil, "nil"},
		{"encryption", cbor.RawMessage{0xf7}, nil, "nil"},
		{"manifestHash", "00", ErrMalformed, "its own hash"},
		{"chunks", []object{{"index": 0, "size": 100, "digest": "00", "blob": strings.Repeat("a", 40)}}, storage.ErrMissing, "chunk 0"},
		{"encryption", object{"algorithm": "aes-256-gcm"}, ErrEncrypted, "encrypted"},
		{"compression", object{"algorithm": "gzip"}, ErrUnsupported, "compression"},
		{"size", 1 << 30, ErrUnsupported, "256 MiB"},
		{"size", 50, ErrMalformed, "do not add up"},
		{"chunks", chunks[:1], ErrMalformed, "do not add up"},
		{"chunks", []object{chunks[1], chunks[0]}, ErrMalformed, "index 1"},
		{"chunks", []object{{"index": 0, "size": 100, "digest": "00", "blob": chunks[0]["blob"]}}, ErrMalformed, "digest"},
	} {
		m := object{"version": 1, "formatVersion": "6.0.0", "slug": "g/w", "filename": "patch", "chunking": object{"strategy": "cdc"}, "size": len(body), "chunks": chunks}
		m[c.field] = c.value
		tree := warptest.WriteTree(t, dir, "manifest.cbor", warptest.WriteBlob(t, dir, marshal(t, m)))
		got, err := read(tree, "eg-storage-version: v17\neg-storage-schema: git-cas-cbor-patch-v1\n")
		if !errors.Is(err, c.want) || !strings.Contains(fmt.Sprint(err), c.says) || err == nil && !bytes.Equal(got, body) {
			t.Errorf("%s %v: %q, %v", c.field, c.value, got, err)
		}
	}
}
