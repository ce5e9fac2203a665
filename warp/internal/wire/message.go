// Package wire reads and writes patches as git-warp stores them, and alone
// knows how an edge property is spelled there.
package wire

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/warpschema/warpschema/warp/storage"
)

// Errors that this package wraps.
var (
	ErrEncrypted = errors.New("patch is encrypted")
	// ErrUnsupported means a storage format that this version cannot read.
	ErrUnsupported = errors.New("patch storage is not supported")
	ErrMalformed   = errors.New("patch is malformed")
	ErrUnknownOp   = errors.New("unknown op")
)

const (
	manifestVersion = "v17"
	manifestSchema  = "git-cas-cbor-patch-v1"
)

// Header is what the message of a patch commit says.
type Header struct {
	Graph, Writer string
	Lamport       uint64
	// Body is a blob, or with Manifest a git-cas tree.
	Body   storage.Hash
	Schema int
	// Manifest marks a patch of git-warp 17 or 18.
	Manifest bool
	// Stamp is the commit of the schema version that the patch was written under, if any.
	Stamp    storage.Hash
	Backfill bool
}

// Message returns the commit message. The caller has checked Graph and Writer.
func (h Header) Message() string {
	msg := fmt.Appendf(nil, "warp:patch\n\neg-kind: patch\neg-graph: %s\neg-writer: %s\neg-lamport: %d\neg-patch-oid: %s\neg-schema: %d\n",
		h.Graph, h.Writer, h.Lamport, h.Body, h.Schema)
	if h.Manifest {
		msg = fmt.Appendf(msg, "eg-storage-version: %s\neg-storage-schema: %s\n", manifestVersion, manifestSchema)
	}
	if !h.Stamp.IsZero() {
		msg = fmt.Appendf(msg, "pg-schema-version: %s\n", h.Stamp)
	}
	if h.Backfill {
		msg = append(msg, "pg-backfill: true\n"...)
	}
	return string(msg)
}

// ParseMessage reads a commit message. A commit that is not a patch ends its
// chain without error; err is for a patch that cannot be read.
func ParseMessage(msg string) (h Header, isPatch bool, err error) {
	t := parseTrailers(msg)
	if t["eg-kind"] != "patch" {
		return Header{}, false, nil
	}
	if h, err = t.header(); err != nil {
		return Header{}, true, err
	}
	return h, true, nil
}

func (t trailers) header() (h Header, err error) {
	if h.Manifest, err = t.usesManifest(); err != nil {
		return h, err
	}
	h.Graph, h.Writer, h.Backfill = t["eg-graph"], t["eg-writer"], t["pg-backfill"] == "true"
	if h.Graph == "" {
		return h, t.invalid("eg-graph", "a graph name")
	}
	if !ValidWriter(h.Writer) {
		return h, t.invalid("eg-writer", "a writer id")
	}
	if h.Lamport, err = t.positive("eg-lamport", 64); err != nil {
		return h, err
	}
	schema, err := t.positive("eg-schema", 31)
	if err != nil {
		return h, err
	}
	h.Schema = int(schema)
	if h.Body, err = t.hash("eg-patch-oid"); err != nil {
		return h, err
	}
	if t["pg-schema-version"] != "" {
		h.Stamp, err = t.hash("pg-schema-version")
	}
	return h, err
}

func (t trailers) usesManifest() (bool, error) {
	switch version, schema := t["eg-storage-version"], t["eg-storage-schema"]; {
	case t["eg-encrypted"] == "true":
		return false, fmt.Errorf("%w: only the application that holds its key can read it; use an unencrypted copy of the graph", ErrEncrypted)
	case version == "v19" || t["eg-patch-handle"] != "":
		return false, fmt.Errorf("%w: it was written by git-warp 19, and this version reads 11 to 18; use a copy of the graph from before its upgrade", ErrUnsupported)
	case version == manifestVersion && schema == manifestSchema:
		return true, nil
	case version != "" || schema != "":
		return false, fmt.Errorf("%w: eg-storage-version %.80q with eg-storage-schema %.80q is not a format of git-warp 11 to 18; upgrade warpschema", ErrUnsupported, version, schema)
	}
	return false, nil
}

func (t trailers) invalid(key, want string) error {
	if t[key] == "" {
		return fmt.Errorf("%w: trailer %s is missing", ErrMalformed, key)
	}
	return fmt.Errorf("%w: trailer %s is %.80q, not %s", ErrMalformed, key, t[key], want)
}

func (t trailers) positive(key string, bits int) (uint64, error) {
	n, err := strconv.ParseUint(t[key], 10, bits)
	if err != nil || n == 0 {
		return 0, t.invalid(key, "a positive integer")
	}
	return n, nil
}

func (t trailers) hash(key string) (storage.Hash, error) {
	id, ok := parseObjectID(t[key])
	if !ok {
		return id, t.invalid(key, "40 lower-case hexadecimal digits")
	}
	return id, nil
}

func parseObjectID(text string) (storage.Hash, bool) {
	id, err := storage.ParseHash(text)
	return id, err == nil && !strings.ContainsAny(text, "ABCDEF")
}

// ValidWriter reports whether git-warp accepts id as the name of a writer.
func ValidWriter(id string) bool {
	return id != "" && len(id) <= 64 && !strings.Contains(id, "..") &&
		!strings.ContainsFunc(id, func(r rune) bool { return r != '.' && !isKeyRune(r) })
}
