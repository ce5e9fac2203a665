package check

import (
	"bytes"

	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/planner"
)

// Measure counts the data that an effect names. An interface has none, and gives nil.
func Measure(view *lens.View, effect *planner.Effect) *int64 {
	if effect == nil {
		return nil
	}
	if effect.Measure == planner.MeasureDroppedRows {
		return new(droppedRows(view))
	}
	t := view.Catalog.ByID(effect.Type)
	if t == nil || t.Kind == catalog.Interface {
		return nil
	}
	table := view.Table(t)
	rows := table.Rows.GetCardinality()
	if effect.Measure == planner.MeasureRows {
		return new(int64(rows + view.Stranded(t).Rows.GetCardinality()))
	}
	properties := t.Properties
	if p := t.PropertyByID(effect.Property); p != nil {
		properties = []*catalog.Property{p}
	}
	var count uint64
	for _, p := range properties {
		switch column := table.Column(p); effect.Measure {
		case planner.MeasureValues:
			count += rows - column.Missing(table.Rows).GetCardinality()
		case planner.MeasureMissing:
			count += column.Missing(table.Rows).GetCardinality()
		case planner.MeasureInIDs:
			count += inIDs(table, column)
		case planner.MeasureTranslated:
			count += column.Translated(table.Rows).GetCardinality()
		}
	}
	return new(int64(count))
}

func droppedRows(view *lens.View) (rows int64) {
	for _, t := range view.Catalog.Dropped {
		if t.Drop.At == view.Catalog.Version {
			rows += *Measure(view, &planner.Effect{Measure: planner.MeasureRows, Type: t.ID})
		}
	}
	return rows
}

// inIDs counts the rows whose id is the one that a value makes as a key, or as a part of one.
func inIDs(table *lens.Table, column *lens.Column) (count uint64) {
	for row := range table.Rows.Iterate {
		v := column.Stored(row).Value
		if v.IsNull() {
			continue
		}
		id, text := table.ID(row), value.RowID([]value.Value{v})
		if rest, ok := bytes.CutPrefix(id, []byte(text)); ok && (len(rest) == 0 || rest[0] == '~') ||
			bytes.HasPrefix(id, []byte("[")) && bytes.Contains(id, value.AppendString(nil, text)) {
			count++
		}
	}
	return count
}
