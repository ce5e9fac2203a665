package wire

import (
	"encoding/binary"
	"unicode/utf8"

	"github.com/warpschema/warpschema/warp/internal/cborx"
	"github.com/warpschema/warpschema/warp/patch"
)

// matchOp reads the add or set that b starts with, if it has exactly the
// client's layout, and returns what follows. It returns nil for anything else,
// valid or not, which is then for scanOp to judge. Each step passes a nil on.
func matchOp(b []byte, op *patch.Op) []byte {
	if len(b) < 3 {
		return nil
	}
	*op = patch.Op{}
	switch b[2] {
	case propSetStart[2]:
		var node []byte
		op.Key, b = matchText(skip(b, propSetStart))
		node, b = matchText(skip(b, nodeField))
		op.Value, b = matchValue(skip(b, propSetEnd))
		setOwner(op, node)
		return b
	case nodeAddStart[2]:
		op.Kind = patch.NodeAdd
		b = matchDot(skip(b, nodeAddStart), &op.Dot)
		op.Node, b = matchText(skip(b, nodeField))
		return skip(b, nodeAddEnd)
	case edgeAddStart[2]:
		op.Kind = patch.EdgeAdd
		b = matchDot(skip(b, edgeAddStart), &op.Dot)
		op.Node, b = matchText(skip(b, fromField))
		op.Label, b = matchText(skip(b, labelField))
		op.To, b = matchText(skip(b, toField))
		return skip(b, edgeAddEnd)
	case edgePropSetStart[2]:
		op.Kind = patch.EdgePropSet
		op.Node, b = matchText(skip(b, edgePropSetStart))
		op.Key, b = matchText(skip(b, keyField))
		op.Label, b = matchText(skip(b, labelField))
		op.To, b = matchText(skip(b, toField))
		op.Value, b = matchValue(skip(b, edgePropSetEnd))
		return b
	}
	return nil
}

func skip(b []byte, literal string) []byte {
	if len(b) < len(literal) || string(b[:len(literal)]) != literal {
		return nil
	}
	return b[len(literal):]
}

func matchText(b []byte) (text, rest []byte) {
	// Most names are short ASCII, which two loads can tell.
	if len(b) > 16 && b[0]-byte(cborx.Text) <= 16 {
		n := uint(b[0] - byte(cborx.Text))
		const high = 0x8080808080808080
		first := binary.LittleEndian.Uint64(b[1:]) & (1<<(8*n) - 1)
		second := binary.LittleEndian.Uint64(b[9:]) & (1<<(8*(max(n, 8)-8)) - 1)
		if (first|second)&high == 0 {
			return b[1 : 1+n : 1+n], b[1+n:]
		}
	}
	text, size := cborx.String(b, cborx.Text)
	if size == 0 || !utf8.Valid(text) {
		return nil, nil
	}
	return text, b[size:]
}

func matchDot(b []byte, dot *patch.Dot) []byte {
	h := cborx.ReadHead(b)
	if h.Major() != cborx.Uint || h.Size > 5 {
		return nil
	}
	dot.Counter = h.Arg
	dot.Writer, b = matchText(skip(b[h.Size:], writerField))
	return b
}

func matchValue(b []byte) (value patch.Value, rest []byte) {
	size, err := cborx.Size(b)
	if err != nil {
		return nil, nil
	}
	return b[:size:size], b[size:]
}
