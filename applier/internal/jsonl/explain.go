package jsonl

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/internal/lazy"
	"github.com/warpschema/warpschema/internal/words"
)

const (
	exampleRecord = `{"type":"Person","data":{"name":"Ada"}}`
	sniffLength   = 512
)

func firstLine(text []byte) []byte {
	if end := bytes.IndexAny(text, "\r\n"); end >= 0 {
		return text[:end]
	}
	return text
}

func hasPrefix(text []byte, prefixes ...string) bool {
	for _, prefix := range prefixes {
		if bytes.HasPrefix(text, []byte(prefix)) {
			return true
		}
	}
	return false
}

func keyRemedy(name []byte) string {
	key := strings.ToLower(string(name[:min(len(name), 20)]))
	switch key {
	case "src", "source":
		key = "from"
	case "dst", "target":
		key = "to"
	case "src_type", "source_type", "fromtype":
		key = "from_type"
	case "dst_type", "target_type", "totype":
		key = "to_type"
	case "props", "properties":
		key = "data"
	}
	const general = `a record has "type" or "edge", "from", "to", "id" and "data", and properties go inside "data"`
	for _, known := range []string{"type", "edge", "from", "to", "id", "data", "from_type", "to_type"} {
		if _, near := diag.Suggest(key, []string{known}); key == known || (near && len(known) > 2) {
			return fmt.Sprintf("did you mean %q? Otherwise, %s", known, general)
		}
	}
	return general
}

// syntaxError explains the decoder's error in the frame.
func (r *Reader) syntaxError(err error) *Error {
	syntax, ok := errors.AsType[*jsontext.SyntacticError](err)
	if !ok || errors.Is(err, io.ErrUnexpectedEOF) {
		return r.errorAt(r.in.line, `the record is not closed; add the missing quote or "}", and write a line break inside a string as \n`)
	}
	at := min(int(syntax.ByteOffset), len(r.frame))
	place := input{buf: r.frame, line: r.in.line}
	place.consume(at)
	before, rest := r.frame[:at], r.frame[at:]
	remedy := "check the quotes, commas and brackets there"
	switch c, size := utf8.DecodeRune(rest); {
	case errors.Is(err, jsontext.ErrDuplicateName):
		return r.errorAt(place.line, "the key %.60q is repeated; keep one", syntax.JSONPointer.LastToken())
	case c == utf8.RuneError && size == 1:
		return r.errorAt(place.line, "the byte 0x%02X is not UTF-8, so the file may be in Windows-1252 or Latin-1; save it as UTF-8", rest[0])
	case loneSurrogate().Match(rest):
		return r.errorAt(place.line, "%s is half of a surrogate pair, so the text was cut inside a character; complete or remove it", rest[:6])
	case hasPrefix(rest, "NaN", "Infinity", "-Infinity"):
		remedy = `write null for no value, or {"$float":"NaN"}, {"$float":"Infinity"} or {"$float":"-Infinity"}`
	case hasPrefix(rest, "True", "False", "None", "TRUE", "FALSE", "NULL", "undefined"):
		remedy = "write true, false or null, in lower case"
	case hasPrefix(rest, "'", "“", "”", "‘"):
		remedy = `put keys and strings in straight double quotes (")`
	case hasPrefix(rest, "//", "/*", "#"):
		remedy = "move the comment out of the record, to a line that starts with //"
	case c == '\\':
		remedy = `write a backslash as \\`
	case c < ' ':
		remedy = `escape it, as \t or \u0000`
	case (c == ',' && hasPrefix(bytes.TrimSpace(rest[1:]), "}", "]")) ||
		((c == '}' || c == ']') && bytes.HasSuffix(bytes.TrimSpace(before), []byte(","))):
		remedy = "remove the comma before the closing bracket"
	}
	return r.errorAt(place.line, "invalid JSON at %s: %s; %s", excerpt(rest), diag.Escape(syntax.Err.Error()), remedy)
}

var (
	loneSurrogate = lazy.Regexp(`^\\u[dD][89a-fA-F][0-9a-fA-F]{2}`)
	schemaLine    = lazy.Regexp(`^(node|edge|interface)\s+\w+\s*([{:@]|implements)`)
	yamlLine      = lazy.Regexp(`^(---|- \w|\w+:(\s|$))`)
)

// notARecord explains the text that stands where a record should.
func (r *Reader) notARecord(text []byte) *Error {
	if !r.started {
		if format := otherFormat(text); format != "" {
			r.end = io.EOF
			return r.errorAt(r.in.line, "the file looks like %s one JSON object on each line, such as %s", format, exampleRecord)
		}
	}
	r.skipping = true
	remedy := "write each node or edge as one JSON object, such as " + exampleRecord
	switch {
	case hasPrefix(text, "```"):
		remedy = "remove the Markdown code fence"
	case hasPrefix(text, "#", "/*", "--"):
		remedy = "start each line of a comment with //"
	case hasPrefix(text, "}", "]"):
		remedy = "remove the extra bracket"
	case hasPrefix(text, "<<<<<<<", "=======", ">>>>>>>"):
		remedy = "resolve the merge conflict"
	}
	return r.errorAt(r.in.line, "%s is not a record; %s", excerpt(text), remedy)
}

// otherFormat names the format that a file starts like, with the start of the remedy.
func otherFormat(text []byte) string {
	const convert = "; convert it to"
	switch line := firstLine(text); {
	case hasPrefix(text, "PK\x03\x04", "\xd0\xcf\x11\xe0"):
		return "a ZIP archive or a spreadsheet" + convert
	case hasPrefix(text, "PAR1", "ARROW1"):
		return "Parquet or Arrow" + convert
	case hasPrefix(text, "\x28\xb5\x2f\xfd", "\xfd7zXZ", "BZh", "\x1f\x8b"):
		return "compressed data, of which only one layer of gzip is read; decompress it to"
	case hasPrefix(text, "version https://git-lfs"):
		return "a Git LFS pointer; run `git lfs pull` to get"
	case bytes.IndexByte(text, 0) >= 0:
		return "binary data or UTF-32; save it as UTF-8, with"
	case schemaLine().Match(line):
		return "a schema; give a data file, with"
	case hasPrefix(text, "<") && !hasPrefix(text, "<<"):
		return "XML or HTML" + convert
	case yamlLine().Match(line):
		return "YAML" + convert
	case bytes.ContainsAny(line, ",;\t|") && !bytes.ContainsAny(line, "{#") && !hasPrefix(line, "/*"):
		return "CSV or another table" + convert
	}
	return ""
}

// excerpt returns the start of text's first line, safe for a terminal.
func excerpt(text []byte) string {
	const limit = 40
	line := firstLine(text[:min(len(text), utf8.UTFMax*(limit+1))])
	return "`" + diag.Escape(strings.ToValidUTF8(words.Clip(line, limit), "")) + "`"
}
