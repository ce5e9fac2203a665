package lens

import (
	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/internal/lineage"
	"github.com/warpschema/warpschema/warp/patch"
)

// FormerKey is a key under which older clients still read and write a column.
type FormerKey struct {
	lineage.Former
	column *Column
}

// FormerKeys gives those of the column in one part of its table.
func (c *Column) FormerKeys(p *Part) (keys []FormerKey) {
	for _, former := range c.table.view.Lineage(p.key).Formers(c.Property) {
		keys = append(keys, FormerKey{former, c})
	}
	return keys
}

// Holds reports whether a row would still read as a cell if a client saved a value under the key.
func (k FormerKey) Holds(stored patch.Value, cell Cell) bool {
	return k.column.orDefault(eras(k.Eras).translate(stored, k.column.table.view.Catalog.Version)).Value.Equal(cell.Value)
}

// Append appends a cell in the terms of the key's own version. If it has no form there, or that form has
// come to mean something else or would trouble the graph's clients, it is appended as today's key has it.
func (k FormerKey) Append(dst []byte, cell Cell) (out []byte, inOwnTerms bool) {
	if cell.Value.IsNull() || cell.Misfit {
		return k.column.AppendStored(dst, cell.Value), true
	}
	was, now := k.Eras[k.Era].Type, k.column.Property.Type
	if back := eras(k.Eras).reach(cell.Value, len(k.Eras)-1, k.Era); !back.Misfit {
		spelling := value.Spelling{Encoding: was.Encoding}
		if was.Scalar == now.Scalar && was.Encoding == now.Encoding {
			spelling = k.column.spell()
		}
		if out = back.Value.AppendStored(dst, spelling); k.Holds(out[len(dst):], cell) && k.isCarried(out[len(dst):]) {
			return out, true
		}
	}
	return k.column.AppendStored(dst, cell.Value), false
}

func (k FormerKey) isCarried(stored patch.Value) bool {
	return k.column.table.view.Form.Carries(&patch.Op{Kind: patch.NodePropSet, Key: []byte(k.Key), Value: stored}) == nil
}

// IsAsWritten reports whether each cell of the column in a part is just the last write to its key.
func (c *Column) IsAsWritten(p *Part) bool {
	keys, property := c.table.view.Lineage(p.key), c.Property
	return len(keys.History(property)) == 1 && property.Merged == nil && !property.IsComputed() &&
		property.Default == "" && property.Type.Encoding == "" && len(keys.OfKey(property.Key)) == 1
}

// formerValue gives the version that a stored value stopped being allowed in, if it is only through a
// remap, a conversion or an expression that the value still counts.
func formerValue(history eras, stored patch.Value) (until int, isFormer bool) {
	for i := len(history) - 1; i >= 0 && !stored.IsNull(); i-- {
		if v, ok := value.Decode(stored, history[i].Type); !ok || !InEnum(v, &history[i].Type) {
			continue
		} else if i == len(history)-1 {
			break
		}
		runs := lineage.Runs(history[i+1:])
		return history[i+1].Since, len(runs) > 1 || !history.translate(stored, history[i].Since).Misfit
	}
	return 0, false
}
