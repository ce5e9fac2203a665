// Package wire reads and writes patches as git-warp stores them, and alone
// knows how an edge property is spelled there.
package wire

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/warpschema/warpschema/warp/patch"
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

// storageTrailers holds each form's eg-storage-version and eg-storage-schema.
var storageTrailers = [...][2]string{
	patch.Form17: {"v17", "git-cas-cbor-patch-v1"},
	patch.Form19: {"v19", "git-cas-asset-patch-v1"},
}

// Header is what the message of a patch commit says.
type Header struct {
	Graph, Writer string
	Lamport       uint64
	// Body is a blob in the blob form, and otherwise an asset.
	Body    storage.Hash
	Schema  int
	Storage patch.Form
	// Stamp is the commit of the schema version that the patch was written under, if any.
	Stamp             storage.Hash
	Backfill, Settled bool
	// Routine and ClearsOld are kinds of backfill.
	Routine, ClearsOld bool
}

// Message returns the commit message. The caller has checked Graph and Writer.
func (h Header) Message() string {
	msg := fmt.Appendf(nil, "warp:patch\n\neg-kind: patch\neg-graph: %s\neg-writer: %s\neg-lamport: %d\n", h.Graph, h.Writer, h.Lamport)
	if h.Storage == patch.Form19 {
		msg = fmt.Appendf(msg, "eg-schema: %d\neg-patch-handle: %s%s\n", h.Schema, handlePrefix, h.Body)
	} else {
		msg = fmt.Appendf(msg, "eg-patch-oid: %s\neg-schema: %d\n", h.Body, h.Schema)
	}
	if names := storageTrailers[h.Storage]; h.Storage != patch.FormBlob {
		msg = fmt.Appendf(msg, "eg-storage-version: %s\neg-storage-schema: %s\n", names[0], names[1])
	}
	if !h.Stamp.IsZero() {
		msg = fmt.Appendf(msg, "pg-schema-version: %s\n", h.Stamp)
	}
	if h.Backfill {
		msg = append(msg, "pg-backfill: true\n"...)
	}
	if h.Routine {
		msg = append(msg, "pg-backfill-kind: routine\n"...)
	} else if h.ClearsOld {
		msg = append(msg, "pg-backfill-kind: clear-old\n"...)
	}
	if h.Settled {
		msg = append(msg, "pg-settled: true\n"...)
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
	if h.Storage, err = t.storage(); err != nil {
		return h, err
	}
	h.Graph, h.Writer, h.Backfill = t["eg-graph"], t["eg-writer"], t["pg-backfill"] == "true"
	h.Routine, h.ClearsOld = t["pg-backfill-kind"] == "routine", t["pg-backfill-kind"] == "clear-old"
	if h.Settled = t["pg-settled"] == "true"; h.Graph == "" {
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
	if h.Body, err = t.body(h.Storage); err != nil {
		return h, err
	}
	if t["pg-schema-version"] != "" {
		h.Stamp, err = t.hash("pg-schema-version")
	}
	return h, err
}

func (t trailers) storage() (patch.Form, error) {
	if t["eg-encrypted"] == "true" {
		return 0, fmt.Errorf("%w: only the application that holds its key can read it; use an unencrypted copy of the graph", ErrEncrypted)
	}
	names := [2]string{t["eg-storage-version"], t["eg-storage-schema"]}
	form := slices.Index(storageTrailers[:], names)
	if form < 0 {
		return 0, fmt.Errorf("%w: eg-storage-version %.80q with eg-storage-schema %.80q is not a format of git-warp 11 to 20; upgrade warpschema", ErrUnsupported, names[0], names[1])
	}
	return patch.Form(form), nil
}

func (t trailers) body(form patch.Form) (storage.Hash, error) {
	if form != patch.Form19 {
		return t.hash("eg-patch-oid")
	}
	text, isHandle := strings.CutPrefix(t["eg-patch-handle"], handlePrefix)
	id, ok := parseObjectID(text)
	if !isHandle || !ok {
		return id, t.invalid("eg-patch-handle", "the handle of an asset")
	}
	return id, nil
}

// IsLaterCheckpoint reports whether a commit is a checkpoint of git-warp 17 or later.
func IsLaterCheckpoint(msg string) bool {
	t := parseTrailers(msg)
	return t["eg-kind"] == "checkpoint" && t["eg-schema"] == "5"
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
