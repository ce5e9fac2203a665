package jsonl

import (
	"bytes"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/warpschema/warpschema/grammar/diag"
)

// parsePlain takes the next record if it is plain and sound, and has been read whole.
func (r *Reader) parsePlain() bool {
	r.plain = plain{text: r.in.pending()}
	isTaken := r.parse() == nil
	if r.plain.text = nil; isTaken {
		r.frame = r.in.pending()[:r.plain.at]
		r.in.consumeInLine(r.plain.at)
	}
	return isTaken
}

// parse fills the record from the frame. It returns the decoder's error for bad
// JSON, and an *Error for good JSON that is no record.
func (r *Reader) parse() error {
	r.record = Record{Pos: diag.Position{File: r.name, Line: r.in.line}, Type: r.record.Type, Fields: r.record.Fields[:0]}
	if r.flat {
		return r.eachMember(func(name []byte) error {
			raw, err := r.readValue()
			r.record.Fields = append(r.record.Fields, Field{Name: name, Raw: raw})
			return err
		})
	}
	e := envelope{Reader: r}
	if err := r.eachMember(e.readMember); err != nil {
		return err
	}
	switch record := &r.record; {
	case e.fault != nil:
	case e.nodeType != nil && e.edgeType != nil:
		e.refuse(`the record has both "type" and "edge"; keep "type" for a node, or "edge" for an edge`)
	case len(e.nodeType) == 0 && len(e.edgeType) == 0:
		e.refuse(`the record names no type; give a node "type" and an edge "edge", as in %s`, exampleRecord)
	case e.nodeType != nil && (record.From != nil || record.To != nil || record.FromKey != nil || record.ToKey != nil ||
		record.FromType != nil || record.ToType != nil):
		e.refuse(`a node has no "from" or "to"; if this is an edge, write "edge" in place of "type"`)
	default:
		name := e.nodeType
		if record.Edge = name == nil; record.Edge {
			name = e.edgeType
		}
		if record.Type != string(name) { // Most records repeat the type, and then allocate nothing.
			record.Type = string(name)
		}
		return nil
	}
	return e.fault
}

// eachMember reads an object, calling read when the decoder is at each value.
func (r *Reader) eachMember(read func(name []byte) error) error {
	if r.plain.text != nil {
		return r.plain.eachMember(read)
	}
	if _, err := r.decoder.ReadToken(); err != nil {
		return err
	}
	for r.decoder.PeekKind() != '}' {
		name, err := r.readValue()
		if err != nil {
			return err
		}
		if err := read(unquote(name)); err != nil {
			return err
		}
	}
	_, err := r.decoder.ReadToken()
	return err
}

// readValue returns the next value as a part of the frame, which outlasts the decoder's next call.
func (r *Reader) readValue() ([]byte, error) {
	if r.plain.text != nil {
		return r.plain.readValue()
	}
	raw, err := r.decoder.ReadValue()
	if err != nil {
		return nil, err
	}
	end := int(r.decoder.InputOffset())
	return r.frame[end-len(raw) : end : end], nil
}

func (r *Reader) isAtObject() bool {
	if r.plain.text != nil {
		return r.plain.peek() == '{'
	}
	return r.decoder.PeekKind() == '{'
}

// unquote takes a string that the decoder has validated.
func unquote(quoted []byte) []byte {
	if bytes.IndexByte(quoted, '\\') < 0 {
		return quoted[1 : len(quoted)-1 : len(quoted)-1]
	}
	text, _ := jsontext.AppendUnquote(nil, quoted)
	return text
}

// envelope reads the members around a record's data. It notes the first fault
// and reads on, since bad JSON further along would be the better explanation.
type envelope struct {
	*Reader
	nodeType, edgeType []byte
	fault              *Error
}

func (e *envelope) refuse(format string, args ...any) {
	if e.fault == nil {
		e.fault = e.errorAt(e.in.line, format, args...)
	}
}

func (e *envelope) readMember(name []byte) error {
	if string(name) == "data" && e.isAtObject() {
		return e.eachMember(e.readField)
	}
	raw, err := e.readValue()
	if err != nil {
		return err
	}
	switch string(name) {
	case "type":
		e.nodeType = e.typeName(name, raw)
	case "edge":
		e.edgeType = e.typeName(name, raw)
	case "id":
		e.setID(e.identifier(name, raw))
	case "from":
		e.record.From, e.record.FromKey = e.end(name, raw)
	case "to":
		e.record.To, e.record.ToKey = e.end(name, raw)
	case "from_type":
		e.record.FromType = e.typeName(name, raw)
	case "to_type":
		e.record.ToType = e.typeName(name, raw)
	case "data":
		if string(raw) != "null" {
			e.refuse(`"data" is %s; make it an object of properties, as in %s`, excerpt(raw), exampleRecord)
		}
	default:
		if e.fault == nil {
			e.refuse("unknown key %.60q; %s", name, keyRemedy(name))
		}
	}
	return nil
}

func (e *envelope) readField(name []byte) error {
	raw, err := e.readValue()
	if err != nil {
		return err
	}
	if string(name) == "id" {
		e.setID(e.identifier(name, raw))
	} else {
		e.record.Fields = append(e.record.Fields, Field{Name: name, Raw: raw})
	}
	return nil
}

func (e *envelope) setID(id []byte) {
	switch {
	case id == nil:
	case e.record.ID != nil && !bytes.Equal(e.record.ID, id):
		e.refuse(`the record has two ids, %.60q and %.60q; keep the one beside "data" or the one inside it`, e.record.ID, id)
	default:
		e.record.ID = id
	}
}

func (e *envelope) typeName(key, raw []byte) []byte {
	if raw[0] == '"' {
		return unquote(raw)
	}
	if string(raw) != "null" {
		e.refuse("%q is %s; write the name of a type, in double quotes", key, excerpt(raw))
	}
	return nil
}

func (e *envelope) end(key, raw []byte) (id, object []byte) {
	if raw[0] == '{' {
		return nil, raw
	}
	return e.identifier(key, raw), nil
}

func (e *envelope) identifier(key, raw []byte) []byte {
	switch jsontext.Value(raw).Kind() {
	case '"':
		return unquote(raw)
	case '0':
		return raw
	case 'n':
	default:
		e.refuse("%q is %s; write an id, as a string or a number", key, excerpt(raw))
	}
	return nil
}
