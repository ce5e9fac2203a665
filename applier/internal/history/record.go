package history

import (
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"

	"github.com/warpschema/warpschema/warp/patch"
)

// format is the version of the record and of the tree beside it.
type format int

const (
	newestFormat format = 2
	// recordTrailer starts the last line of a message; the rest of it is JSON.
	recordTrailer = "\npg-schema-record: "
	// These stand before the record, where release 0.1.0 ignores them.
	messageTrailer   = "\npg-schema-message: "
	revisionsTrailer = "\npg-schema-revisions: "
	digestsTrailer   = "\npg-schema-digests: "
	clearedTrailer   = "\npg-schema-cleared-old: "
	maxSubject       = 72
)

type record struct {
	Format format `json:"format"`
	Version
}

// Format is the lowest that holds the version. Release 0.1.0 reads format 1 alone.
func (v Version) Format() int {
	if cutover := v.Capabilities.EdgePropWire; cutover != nil && len(cutover.Retired) > 0 || v.Capabilities.Form != patch.FormBlob {
		return 2
	}
	return 1
}

// encode makes a commit message. Whatever users' text holds, the message is a
// subject and its trailers, and all of it is printable.
func encode(v Version) (string, error) {
	data, err := json.Marshal(record{format(v.Format()), v})
	if err != nil {
		return "", err
	}
	words := strings.FieldsFunc(v.Summary, func(c rune) bool { return c == ' ' || !unicode.IsPrint(c) })
	var message strings.Builder
	fmt.Fprintf(&message, "Schema version %d", v.Number)
	if len(words) > 0 {
		fmt.Fprintf(&message, ": %.*s", maxSubject, strings.Join(words, " "))
	}
	message.WriteString("\n")
	if len(v.Digests) > 0 {
		message.WriteString(digestsTrailer + strings.Join(v.Digests, " "))
	}
	if len(v.Revisions) > 0 {
		message.WriteString(revisionsTrailer + strings.Join(v.Revisions, " "))
	}
	if v.ClearedOld != nil {
		message.WriteString(clearedTrailer + strconv.Itoa(*v.ClearedOld))
	}
	if v.Message != "" {
		message.WriteString(messageTrailer + strconv.Quote(v.Message))
	}
	message.WriteString(recordTrailer)
	for _, c := range string(data) {
		if unicode.IsPrint(c) {
			message.WriteRune(c)
			continue
		}
		for _, unit := range utf16.AppendRune(nil, c) {
			fmt.Fprintf(&message, `\u%04x`, unit)
		}
	}
	return message.String() + "\n", nil
}

func decode(message string) (Version, error) {
	before, data, ok := strings.Cut(message, recordTrailer)
	if !ok {
		return Version{}, errors.New("it is not a schema version")
	}
	// Only the format is sure to keep its shape.
	var header struct {
		Format format `json:"format"`
	}
	if err := json.Unmarshal([]byte(data), &header); err == nil && header.Format > newestFormat {
		return Version{}, fmt.Errorf("%w: it is format %d, and this program reads up to %d; upgrade warpschema",
			ErrNewerFormat, header.Format, newestFormat)
	}
	// An unknown capability must not pass for none.
	decoder := json.NewDecoder(strings.NewReader(data))
	decoder.DisallowUnknownFields()
	var r record
	if err := decoder.Decode(&r); err != nil {
		return Version{}, fmt.Errorf("its record is unreadable: %w", err)
	}
	cutover := r.Capabilities.EdgePropWire
	switch {
	case header.Format < 1:
		return Version{}, errors.New("its record is not of a known format")
	case r.Number < 1 || r.ManifestVersion < 1:
		return Version{}, errors.New("its version numbers must count from 1")
	case cutover != nil && (cutover.Version < 1 || cutover.Version > r.Number):
		return Version{}, fmt.Errorf("version %d cannot have had its cutover at version %d", r.Number, cutover.Version)
	}
	if r.Frontier == nil {
		r.Frontier = patch.Frontier{}
	}
	r.Digests, r.Revisions = wordsOf(before, digestsTrailer), wordsOf(before, revisionsTrailer)
	if cleared, err := strconv.Atoi(strings.Join(wordsOf(before, clearedTrailer), " ")); err == nil {
		r.ClearedOld = &cleared
	}
	if _, rest, ok := strings.Cut(before, messageTrailer); ok {
		quoted, _ := strconv.QuotedPrefix(rest) // a message that cannot be read is none
		r.Message, _ = strconv.Unquote(quoted)
	}
	return r.Version, nil
}

func wordsOf(message, trailer string) []string {
	_, line, ok := strings.Cut(message, trailer)
	if line, _, _ = strings.Cut(line, "\n"); !ok {
		return nil
	}
	return strings.Fields(line)
}

// IsCommitID reports whether text may be one of a version's Revisions.
func IsCommitID(text string) bool {
	return (len(text) == 40 || len(text) == 64) && strings.Trim(text, "0123456789abcdef") == ""
}
