package check

import (
	"bytes"
	"encoding/json"
	"slices"

	"github.com/RoaringBitmap/roaring"
	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/words"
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
	if effect.Measure == planner.MeasureRows {
		return new(int64(table.Rows.GetCardinality() + view.Stranded(t).Rows.GetCardinality()))
	}
	return new(countCells(table, table.Rows, effect))
}

// Evaluates reports whether measuring an effect takes the value of an expression in each row.
func Evaluates(view *lens.View, effect *planner.Effect) bool {
	t := view.Catalog.ByID(effect.Type)
	return t != nil && effect.Measure != planner.MeasureRows && effect.Measure != planner.MeasureDroppedRows &&
		slices.ContainsFunc(propertiesOf(t, effect), (*catalog.Property).IsComputed)
}

func propertiesOf(t *catalog.Type, effect *planner.Effect) []*catalog.Property {
	if p := t.PropertyByID(effect.Property); p != nil {
		return []*catalog.Property{p}
	}
	return t.Properties
}

func countCells(table *lens.Table, rows *roaring.Bitmap, effect *planner.Effect) int64 {
	var count uint64
	for _, p := range propertiesOf(table.Type, effect) {
		switch column := table.Column(p); effect.Measure {
		case planner.MeasureValues:
			count += rows.GetCardinality() - column.Missing(rows).GetCardinality()
		case planner.MeasureMissing:
			count += column.Missing(rows).GetCardinality()
		case planner.MeasureInIDs:
			count += inIDs(table, rows, column)
		case planner.MeasureTranslated:
			count += column.Translated(rows).GetCardinality()
		case planner.MeasureEmptied:
			count += column.Emptied(rows).GetCardinality()
		case planner.MeasureJSONText:
			count += column.WhereChanged(rows, isJSONText).GetCardinality()
		}
	}
	return int64(count)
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
func inIDs(table *lens.Table, rows *roaring.Bitmap, column *lens.Column) (count uint64) {
	for row := range rows.Iterate {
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

func isJSONText(before, _ lens.Cell) bool {
	text, _ := before.Value.Text()
	return bytes.HasPrefix(bytes.TrimSpace(text), []byte("[")) && json.Valid(text)
}

// Examples gives a few rows that a step changes, each in another way, if its effect asks for them.
func Examples(view *lens.View, effect *planner.Effect) (examples []planner.Example) {
	const wanted, looked = 3, 50
	if effect == nil || !effect.Shown {
		return nil
	}
	table := view.Table(view.Catalog.ByID(effect.Type))
	column := table.ColumnByID(effect.Property)
	changes := func(before, after lens.Cell) bool { return !after.Misfit && !before.Value.Equal(after.Value) }
	for _, row := range table.First(looked, column.WhereChanged(table.Rows, changes)) {
		e := planner.Example{ID: string(table.ID(row)), Before: column.Before(row).Value.AppendJSON(nil), After: column.AsStored().At(row).Value.AppendJSON(nil)}
		if inputs := column.Inputs(row); inputs != nil && column.Property.History[len(column.Property.History)-1].From != nil {
			e.Before = inputs
		}
		isNew := !slices.ContainsFunc(examples, func(other planner.Example) bool { return bytes.Equal(other.Before, e.Before) })
		if isNew && len(examples) < wanted {
			examples = append(examples, planner.Example{ID: e.ID, Before: clipJSON(e.Before), After: clipJSON(e.After)})
		}
	}
	return examples
}

// clipJSON gives the start of a long value as a string.
func clipJSON(text []byte) []byte {
	const most = 500
	if len(text) <= most {
		return text
	}
	return value.AppendString(nil, words.Clip(text, most))
}

// Rows calls use with the rows at fault, and the table that numbers them.
func (f Failure) Rows(use func(*lens.Table, *roaring.Bitmap)) {
	for _, o := range f.offences {
		use(o.table, o.rows)
	}
}
