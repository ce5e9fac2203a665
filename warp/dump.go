package warp

import (
	"bufio"
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"io"
	"slices"

	"github.com/warpschema/warpschema/warp/patch"
)

// Property is a key and its value.
type Property struct {
	Key   string
	Value patch.Value
}

// item is a visible node, with only from set, or a visible edge.
type item struct {
	from, to, label []byte
	properties      []Property
}

// items lists what is visible, in the client's order.
func (s *State) items() (nodes, edges []item) {
	for _, f := range s.Families() {
		columns := f.Columns()
		slices.SortFunc(columns, func(a, b Column) int { return patch.CompareText([]byte(a.Key()), []byte(b.Key())) })
		properties := make([][]Property, f.Len())
		for _, c := range columns {
			for row, code := range c.Written() {
				value, _ := c.Value(code)
				properties[row] = append(properties[row], Property{c.Key(), value})
			}
		}
		for row := range f.Visible().Iterate {
			if f.Key().Edge {
				from, to, label := f.Edge(row)
				edges = append(edges, item{from, to, label, properties[row]})
			} else {
				nodes = append(nodes, item{from: f.Node(row), properties: properties[row]})
			}
		}
	}
	slices.SortFunc(nodes, compareItems)
	slices.SortFunc(edges, compareItems)
	return nodes, edges
}

func compareItems(a, b item) int {
	if order := patch.CompareText(a.from, b.from); order != 0 {
		return order
	}
	return cmp.Or(patch.CompareText(a.to, b.to), patch.CompareText(a.label, b.label))
}

// Dump writes the visible graph as JSON, with git-warp's hash of it. It is for
// states without a lens.
func (s *State) Dump(w io.Writer) error {
	s.Verify()
	nodes, edges := s.items()
	out := bufio.NewWriter(w)
	list := func(opening string, items []item, appendItem func([]byte, item) []byte) {
		out.WriteString(opening)
		for i, it := range items {
			if i > 0 {
				out.WriteByte(',')
			}
			out.Write(appendItem(append(out.AvailableBuffer(), "\n  "...), it))
		}
	}
	list(`{"nodes":{`, nodes, func(line []byte, node item) []byte {
		return appendProperties(append(appendString(line, string(node.from)), ':'), node.properties)
	})
	list("\n},\"edges\":[", edges, func(line []byte, edge item) []byte {
		line = appendString(append(line, `{"from":`...), string(edge.from))
		line = appendString(append(line, `,"to":`...), string(edge.to))
		line = appendString(append(line, `,"label":`...), string(edge.label))
		return append(appendProperties(append(line, `,"props":`...), edge.properties), '}')
	})
	out.WriteString("\n],\"stateHash\":\"" + hashOf(nodes, edges) + "\"}\n")
	return out.Flush()
}

func appendString(dst []byte, text string) []byte {
	var scratch [64]byte
	return patch.Value(patch.AppendText(scratch[:0], text)).AppendJSON(dst)
}

func appendProperties(dst []byte, properties []Property) []byte {
	dst = append(dst, '{')
	for i, p := range properties {
		if i > 0 {
			dst = append(dst, ',')
		}
		dst = p.Value.AppendJSON(append(appendString(dst, p.Key), ':'))
	}
	return append(dst, '}')
}

// hashOf is git-warp's state hash, which leaves out the properties of edges.
func hashOf(nodes, edges []item) string {
	hash := sha256.New()
	var buf []byte
	texts := func(texts ...string) {
		for _, text := range texts {
			buf = patch.AppendText(buf, text)
		}
		hash.Write(buf)
		buf = buf[:0]
	}
	buf = patch.AppendObject(buf, 3)
	texts("edges")
	buf = patch.AppendList(buf, len(edges))
	for _, edge := range edges {
		buf = patch.AppendObject(buf, 3)
		texts("from", string(edge.from), "label", string(edge.label), "to", string(edge.to))
	}
	texts("nodes")
	buf = patch.AppendList(buf, len(nodes))
	properties := 0
	for _, node := range nodes {
		texts(string(node.from))
		properties += len(node.properties)
	}
	texts("props")
	buf = patch.AppendList(buf, properties)
	for _, node := range nodes {
		for _, p := range node.properties {
			buf = patch.AppendObject(buf, 3)
			texts("key", p.Key, "node", string(node.from), "value")
			buf = p.Value.AppendCanonical(buf)
		}
	}
	texts()
	return hex.EncodeToString(hash.Sum(nil))
}
