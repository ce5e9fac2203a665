package check

import (
	"bytes"
	"fmt"
	"regexp"

	"github.com/RoaringBitmap/roaring"

	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/applier/internal/value"
)

// This file holds the rules that judge each cell by itself.

func fits(q question) ([]offence, error) {
	return cellsThat(q, func(cell lens.Cell) bool { return cell.Misfit }), nil
}

func inRange(q question) ([]offence, error) {
	bounds := value.NewRange(q.Min, q.Max)
	return cellsThat(q, func(cell lens.Cell) bool { return !cell.Misfit && !bounds.Contains(cell.Value) }), nil
}

func pattern(q question) ([]offence, error) {
	expression, err := regexp.Compile(q.Pattern)
	if err != nil {
		return nil, fmt.Errorf("@check of %s: %w", q.table.Type.Name, err)
	}
	return cellsThat(q, func(cell lens.Cell) bool {
		text, isText := cell.Value.Text()
		return isText && !cell.Misfit && !matches(q.view, expression, text)
	}), nil
}

// matches can halt within a long text, on which one search may take minutes.
func matches(view *lens.View, expression *regexp.Regexp, text []byte) bool {
	const long = 16 << 10
	if len(text) < long {
		return expression.Match(text)
	}
	return expression.MatchReader(haltingRunes{bytes.NewReader(text), view})
}

type haltingRunes struct {
	text *bytes.Reader
	view *lens.View
}

func (h haltingRunes) ReadRune() (rune, int, error) {
	h.view.HaltIfDone()
	return h.text.ReadRune()
}

func cellsThat(q question, offends func(lens.Cell) bool) (offences []offence) {
	for _, id := range q.Columns {
		column := q.table.ColumnByID(id)
		rows, misshapen := column.Where(q.rows(), offends), map[string]int64{}
		offences = append(offences, offence{
			table: q.table, rows: rows, columns: []*lens.Column{column},
			value: func(row uint32) []byte {
				if v := column.At(row).Value; !v.IsFailure() {
					return v.AppendJSON(nil)
				}
				return column.Inputs(row)
			},
			tally: func(counts map[string]int64) {
				column.Tally(rows, func(cell lens.Cell, n int64) {
					for text := range offendingTexts(cell, column) {
						counts[text] += n
						if column.Property != nil && column.Property.Type.IsEnum() && !isWords(cell.Value, column) {
							misshapen[text] += n
						}
					}
				})
			},
			misshapen: misshapen,
		})
	}
	return offences
}

// isWords reports whether a value has the shape of an enum column, whatever its words.
func isWords(v value.Value, column *lens.Column) bool {
	_, isText := v.Text()
	_, isList := v.Items()
	return isText && !column.Property.Type.List || isList && column.Property.Type.List
}

// offendingTexts names a list by those of its items that the enum lacks.
func offendingTexts(cell lens.Cell, column *lens.Column) map[string]bool {
	texts := map[string]bool{}
	items, _ := cell.Value.Items()
	for _, item := range items {
		if column.Property.Type.List && !lens.InEnum(item, &column.Property.Type) {
			texts[item.String()] = true
		}
	}
	if len(texts) == 0 {
		texts[cell.Value.String()] = true
	}
	return texts
}

func required(q question) (offences []offence, _ error) {
	for _, column := range q.columns() {
		if column.Property.Default == "" {
			offences = append(offences, offence{table: q.table, rows: column.Missing(q.rows()), columns: []*lens.Column{column}})
		}
	}
	return offences, nil
}

func vacant(q question) ([]offence, error) {
	return []offence{{table: q.table, rows: q.rows()}}, nil
}

func preserved(q question) (offences []offence, _ error) {
	for _, column := range q.columns() {
		rows, lost := column.Overwritten(q.rows())
		offences = append(offences, offenceOf(q.table, column, rows, lost))
	}
	return offences, nil
}

func plainEpoch(q question) (offences []offence, _ error) {
	for _, column := range q.columns() {
		rows := column.WhereChanged(q.rows(), func(before, after lens.Cell) bool {
			return !after.Misfit && value.LooksLikeDate(before.Value)
		})
		offences = append(offences, offenceOf(q.table, column, rows, column.Before))
	}
	return offences, nil
}

// offenceOf blames rows of one column, for the values that read gives.
func offenceOf(table *lens.Table, column *lens.Column, rows *roaring.Bitmap, read func(row uint32) lens.Cell) offence {
	return offence{
		table: table, rows: rows, columns: []*lens.Column{column},
		value: func(row uint32) []byte { return read(row).Value.AppendJSON(nil) },
		tally: byRow(rows, func(row uint32) string { return read(row).Value.String() }),
	}
}
