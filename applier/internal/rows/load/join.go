package load

import (
	"bytes"

	"github.com/warpschema/warpschema/applier/internal/jsonl"
)

// joins makes one line of all those that a merge has for one node. An attempt that finds
// such lines notes them here, and is made again. So other loads pay nothing.
type joins struct {
	// parts holds the later lines, by the place of the line that now speaks for them.
	parts  map[place][]part
	joined map[place]bool
	// said holds what the parts say, so that a copy of one takes no memory.
	said map[saying]bool
}

type saying struct {
	first   place
	content uint64
}

type part struct {
	at     place
	fields []jsonl.Field
}

func newJoins() *joins {
	return &joins{parts: map[place][]part{}, joined: map[place]bool{}, said: map[saying]bool{}}
}

func (j *joins) add(first place, ln *line) {
	fields := make([]jsonl.Field, len(ln.fields))
	for i, field := range ln.fields {
		fields[i] = jsonl.Field{Name: bytes.Clone(field.Name), Raw: bytes.Clone(field.Raw)}
	}
	j.parts[first] = append(append(j.parts[first], part{ln.at, fields}), j.parts[ln.at]...)
	delete(j.parts, ln.at)
	j.joined[ln.at] = true
}

// repeatNode deals with a second line for a node.
func (p *attempt) repeatNode(t *target, ln *line, first uint32) {
	// A key that several rows share does not say which of them to join.
	if p.mode != Merge || first&shared != 0 {
		p.repeat(t, ln, first)
		return
	}
	earlier := t.entries[first&^marks]
	if s := (saying{earlier.at, t.content()}); s.content == earlier.content || p.joins.said[s] {
		p.outcome.Joined++
	} else {
		p.joins.said[s] = true
		p.joins.add(earlier.at, ln)
	}
}
