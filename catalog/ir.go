package catalog

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// newestFormat is the newest version of the JSON that this build reads.
const newestFormat = 2

// Format is the lowest format of JSON that holds the catalog, and so the one that it is
// written in. Release 0.1.0 reads format 1 alone.
func (c *Catalog) Format() int {
	if c.Compacted > 0 || slices.ContainsFunc(slices.Concat(c.Types, c.Dropped), (*Type).isNewer) {
		return 2
	}
	for p := range c.everyProperty {
		if p.isNewer() {
			return 2
		}
	}
	return 1
}

// isNewer reports whether format 1 cannot hold the type, apart from its properties.
func (t *Type) isNewer() bool {
	// Release 0.1.0 compiles @check(id, ...) beside `id: String @key` alone, and would pass over any other.
	isNewRule := func(c Constraint) bool {
		return c.Kind == Acyclic || c.Kind == Assert || c.Kind == Check && slices.Contains(c.Columns, RowColumn) && !slices.Equal(t.KeyColumns(), c.Columns)
	}
	return t.Union != nil || t.FormerUnions != nil || t.Forebears != nil || t.Kind == Node && strings.Contains(t.Stored, ":") ||
		slices.ContainsFunc(t.Constraints, isNewRule)
}

func (p *Property) isNewer() bool {
	return p.Enum != nil || slices.ContainsFunc(p.Merged, func(m Merge) bool { return m.KeepsValues }) ||
		slices.ContainsFunc(p.History, func(e Era) bool {
			return e.Respells || e.Type.Encoding != "" || e.Type.Scalar == JSON || e.Type.Scalar == Content || e.Clears() || e.From != nil || e.Reverts != nil
		})
}

// ErrNewerFormat means that a catalog was written by a later release.
var ErrNewerFormat = errors.New("the catalog has a newer format")

type catalogIR struct {
	Format    int      `json:"format"`
	Version   int      `json:"schema_version"`
	Compacted int      `json:"compacted,omitempty"`
	NextID    ID       `json:"next_id"`
	Types     []typeIR `json:"types"`
	Dropped   []typeIR `json:"dropped,omitempty"`
}

type typeIR struct {
	Type
	Properties []propertyIR `json:"properties"`
}

// propertyIR writes a history of one plain era as its first version alone.
// That is the usual case, and it halves what every command has to read.
type propertyIR struct {
	Property
	Since   int   `json:"since,omitempty"`
	History []Era `json:"history,omitempty"`
}

// MarshalJSON writes the catalog's versioned form, without sources and
// positions. It refuses a catalog that UnmarshalJSON would.
func (c *Catalog) MarshalJSON() ([]byte, error) {
	if err := c.validate(); err != nil {
		return nil, fmt.Errorf("invalid catalog: %w", err)
	}
	return json.Marshal(catalogIR{c.Format(), c.Version, c.Compacted, c.NextID, typesToIR(c.Types), typesToIR(c.Dropped)})
}

func typesToIR(types []*Type) []typeIR {
	out := make([]typeIR, len(types))
	for i, t := range types {
		out[i] = typeIR{Type: *t, Properties: make([]propertyIR, len(t.Properties))}
		for j, p := range t.Properties {
			out[i].Properties[j] = propertyIR{Property: *p, History: p.History}
			if len(p.History) == 1 && len(p.History[0].Remap) == 0 && p.History[0].From == nil {
				out[i].Properties[j] = propertyIR{Property: *p, Since: p.History[0].Since}
			}
		}
	}
	return out
}

// UnmarshalJSON reads what MarshalJSON writes, and checks its ids, order and
// lineage. A later release's format gives ErrNewerFormat.
func (c *Catalog) UnmarshalJSON(data []byte) error {
	var in catalogIR
	err := json.Unmarshal(data, &in)
	if err != nil {
		// A newer format need not fit our types, and decoding may have stopped short of its number.
		var header struct {
			Format int `json:"format"`
		}
		_ = json.Unmarshal(data, &header) // err is the one to report
		in.Format = header.Format
	}
	switch {
	case in.Format > newestFormat:
		return fmt.Errorf("%w (%d) than this release reads (%d); upgrade warpschema", ErrNewerFormat, in.Format, newestFormat)
	case err != nil:
		return fmt.Errorf("invalid catalog: %w", err)
	case in.Format < 1:
		return errors.New("invalid catalog: it has no format number")
	}
	read := Catalog{Version: in.Version, Compacted: in.Compacted, NextID: in.NextID, Types: typesFromIR(in.Types)}
	if len(in.Dropped) > 0 {
		read.Dropped = typesFromIR(in.Dropped)
	}
	if err := read.validate(); err != nil {
		return fmt.Errorf("invalid catalog: %w", err)
	}
	c.index.Store(nil)
	c.Version, c.Compacted, c.NextID, c.Types, c.Dropped = read.Version, read.Compacted, read.NextID, read.Types, read.Dropped
	return nil
}

func typesFromIR(in []typeIR) []*Type {
	types := make([]*Type, len(in))
	for i := range in {
		types[i] = &in[i].Type
		types[i].Properties = make([]*Property, len(in[i].Properties))
		for j := range in[i].Properties {
			stored := &in[i].Properties[j]
			p := &stored.Property
			if p.History = stored.History; p.History == nil {
				p.History = []Era{{Since: stored.Since, Name: p.Name, Key: p.Key, Type: p.Type}}
			}
			types[i].Properties[j] = p
		}
		types[i].indexProperties()
	}
	return types
}
