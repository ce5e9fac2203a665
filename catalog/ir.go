package catalog

import (
	"encoding/json"
	"errors"
	"fmt"
)

// irFormat is the version of the JSON that this build writes, and the newest that it reads.
const irFormat = 1

// ErrNewerFormat means that a catalog was written by a later release.
var ErrNewerFormat = errors.New("the catalog has a newer format")

type catalogIR struct {
	Format  int      `json:"format"`
	Version int      `json:"schema_version"`
	NextID  ID       `json:"next_id"`
	Types   []typeIR `json:"types"`
	Dropped []typeIR `json:"dropped,omitempty"`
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
	return json.Marshal(catalogIR{irFormat, c.Version, c.NextID, typesToIR(c.Types), typesToIR(c.Dropped)})
}

func typesToIR(types []*Type) []typeIR {
	out := make([]typeIR, len(types))
	for i, t := range types {
		out[i] = typeIR{Type: *t, Properties: make([]propertyIR, len(t.Properties))}
		for j, p := range t.Properties {
			out[i].Properties[j] = propertyIR{Property: *p, History: p.History}
			if len(p.History) == 1 && len(p.History[0].Remap) == 0 {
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
	case in.Format > irFormat:
		return fmt.Errorf("%w (%d) than this release reads (%d); upgrade warpschema", ErrNewerFormat, in.Format, irFormat)
	case err != nil:
		return fmt.Errorf("invalid catalog: %w", err)
	case in.Format != irFormat:
		return errors.New("invalid catalog: it has no format number")
	}
	read := Catalog{Version: in.Version, NextID: in.NextID, Types: typesFromIR(in.Types)}
	if len(in.Dropped) > 0 {
		read.Dropped = typesFromIR(in.Dropped)
	}
	if err := read.validate(); err != nil {
		return fmt.Errorf("invalid catalog: %w", err)
	}
	c.Version, c.NextID, c.Types, c.Dropped = read.Version, read.NextID, read.Types, read.Dropped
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
		types[i].resetPlaces()
	}
	return types
}
