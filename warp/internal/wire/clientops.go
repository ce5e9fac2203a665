package wire

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/warpschema/warpschema/warp/internal/cborx"
	"github.com/warpschema/warpschema/warp/patch"
)

// ClientOp is one call on the JavaScript client's patch builder.
type ClientOp struct {
	// Op has no dots. With Attach it sets patch.ContentKey, and has no value yet.
	Op      patch.Op
	Attach  bool
	Content []byte
	Mime    string
}

type jsonOp struct {
	Op      string          `json:"op"`
	ID      string          `json:"id"`
	From    string          `json:"from"`
	To      string          `json:"to"`
	Label   string          `json:"label"`
	Key     *string         `json:"key"`
	Value   json.RawMessage `json:"value"`
	Content json.RawMessage `json:"content"`
	Mime    string          `json:"mime"`
}

var clientCalls = map[string]struct {
	kind         patch.Kind
	edge, attach bool
}{
	"addNode":           {kind: patch.NodeAdd},
	"removeNode":        {kind: patch.NodeRemove},
	"setProp":           {kind: patch.NodePropSet},
	"attachContent":     {kind: patch.NodePropSet, attach: true},
	"addEdge":           {kind: patch.EdgeAdd, edge: true},
	"removeEdge":        {kind: patch.EdgeRemove, edge: true},
	"setEdgeProp":       {kind: patch.EdgePropSet, edge: true},
	"attachEdgeContent": {kind: patch.EdgePropSet, edge: true, attach: true},
}

// ParseOps reads and validates a JSON array of calls, such as
// {"op":"setProp","id":"a","key":"k","value":1}. Errors count ops from 1.
func ParseOps(text []byte) ([]ClientOp, error) {
	const shape = `ops must be a JSON array such as [{"op":"addNode","id":"a"}]`
	text = bytes.TrimPrefix(text, []byte("\ufeff"))
	if !utf8.Valid(text) {
		return nil, fmt.Errorf("ops are %w: convert the file", patch.ErrInvalidUTF8)
	}
	if len(bytes.TrimSpace(text)) == 0 {
		return nil, errors.New("the file is empty; " + shape)
	}
	if syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal(text, &struct{}{})); ok {
		return nil, fmt.Errorf("line %d: %w; %s", 1+bytes.Count(text[:syntax.Offset], []byte("\n")), syntax, shape)
	}
	if at := loneSurrogate(text); at >= 0 {
		return nil, fmt.Errorf("line %d: %s is half of a character: complete or remove it", 1+bytes.Count(text[:at], []byte("\n")), text[at:at+escapeSize])
	}
	in := json.NewDecoder(bytes.NewReader(text))
	if first, _ := in.Token(); first != json.Delim('[') {
		return nil, errors.New(shape)
	}
	ops := []ClientOp{}
	for in.More() {
		if len(ops) == maxOps {
			return nil, errors.New("there are more than the limit of 50,000 ops: split them into several patches")
		}
		op, err := parseOp(in)
		if err != nil {
			return nil, fmt.Errorf("op %d: %w", len(ops)+1, err)
		}
		ops = append(ops, op)
	}
	return ops, nil
}

const escapeSize = len(`\u0000`)

// loneSurrogate finds, in valid JSON, an escape that encoding/json would silently read as U+FFFD, or gives -1.
func loneSurrogate(text []byte) int {
	for at := 0; at < len(text); at++ {
		if text[at] != '\\' {
			continue
		}
		switch first := escapedUnit(text[at:]); {
		case !utf16.IsSurrogate(first):
			at++
		case utf16.DecodeRune(first, escapedUnit(text[at+escapeSize:])) == utf8.RuneError:
			return at
		default:
			at += escapeSize
		}
	}
	return -1
}

// escapedUnit gives the number of the \u escape that valid JSON goes on with, or 0.
func escapedUnit(text []byte) rune {
	if !bytes.HasPrefix(text, []byte(`\u`)) {
		return 0
	}
	unit, _ := strconv.ParseUint(string(text[2:escapeSize]), 16, 16)
	return rune(unit)
}

func parseOp(in *json.Decoder) (c ClientOp, err error) {
	var j jsonOp
	in.DisallowUnknownFields()
	if err := in.Decode(&j); err != nil {
		mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err)
		switch {
		case !ok:
			return c, fmt.Errorf("%w: the fields are op, id, from, to, label, key, value, content and mime", err)
		case mismatch.Field == "":
			return c, fmt.Errorf("it must be an object, not a JSON %s", mismatch.Value)
		}
		return c, fmt.Errorf("%q must be a string, not a JSON %s", mismatch.Field, mismatch.Value)
	}
	call, ok := clientCalls[j.Op]
	if !ok {
		return c, fmt.Errorf("%w %.80q: use addNode, removeNode, setProp, addEdge, removeEdge, setEdgeProp, attachContent or attachEdgeContent", ErrUnknownOp, j.Op)
	}
	c.Op = patch.Op{Kind: call.kind, Node: []byte(j.ID)}
	if call.edge {
		c.Op.Node, c.Op.To, c.Op.Label = []byte(j.From), []byte(j.To), []byte(j.Label)
	}
	switch {
	case call.attach:
		c.Attach, c.Mime, c.Op.Key = true, j.Mime, []byte(patch.ContentKey)
		c.Content, err = parseContent(j.Content)
	case call.kind != patch.NodePropSet && call.kind != patch.EdgePropSet:
	case j.Key == nil:
		err = fmt.Errorf(`%s needs a "key"`, j.Op)
	case j.Value == nil:
		c.Op.Key, c.Op.Value = []byte(*j.Key), patch.Value{cborx.Undefined}
	default:
		c.Op.Key = []byte(*j.Key)
		c.Op.Value, err = patch.ValueFromJSON(j.Value)
	}
	if err != nil {
		return c, err
	}
	return c, c.Op.Validate()
}

func parseContent(raw []byte) ([]byte, error) {
	v, err := patch.ValueFromJSON(raw)
	if err != nil && raw != nil {
		return nil, err
	}
	if text, ok := v.Text(); ok {
		return text, nil
	}
	if data, ok := v.Bytes(); ok {
		return data, nil
	}
	return nil, errors.New(`"content" must be a string or {"$bytes":"00ff"}`)
}
