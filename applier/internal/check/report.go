package check

import (
	"cmp"
	"slices"

	"github.com/RoaringBitmap/roaring"

	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/planner"
	"github.com/warpschema/warpschema/warp"
)

const (
	maxValues  = 20
	maxSamples = 5
)

// offence is the rows of one table that break a rule, and how to describe them.
type offence struct {
	table *lens.Table
	rows  *roaring.Bitmap
	// columns are those whose latest write is to blame. With none, the row's add is.
	columns []*lens.Column
	// cause, if set, gives another op that may be to blame.
	cause func(row uint32) warp.Event
	// value gives a row's offending value as JSON, and tally counts them all. They
	// are nil when the fault is that there is no value.
	value func(row uint32) []byte
	tally func(counts map[string]int64)
	// misshapen is filled by tally, as for planner.Finding.
	misshapen map[string]int64
	cycle     []string
}

func byRow(rows *roaring.Bitmap, text func(row uint32) string) func(map[string]int64) {
	return func(counts map[string]int64) {
		for row := range rows.Iterate {
			counts[text(row)]++
		}
	}
}

func report(q question, offences []offence) planner.Violation {
	view, check := q.view, q.Check
	finding := planner.Finding{Values: map[string]int64{}}
	for _, o := range offences {
		finding.Cycle = o.cycle
		finding.Count += int64(o.rows.GetCardinality())
		for _, column := range o.columns {
			// Only a plan's checks carry the accepted names.
			finding.Undeclared = finding.Undeclared || check.Accepted != nil && !column.Adopted(o.rows).IsEmpty()
		}
		if o.tally != nil {
			o.tally(finding.Values)
			finding.Misshapen = o.misshapen
		}
		for _, row := range o.table.First(maxSamples-len(finding.Samples), o.rows) {
			sample := o.sample(view, row)
			if o.table.Type != q.table.Type && q.table.Type.ColumnID(catalog.SrcTypeColumn) == catalog.SrcTypeID {
				sample.FromType = o.table.Type.Name
			}
			finding.Samples = append(finding.Samples, sample)
		}
	}
	finding.Values, finding.MoreValues = mostFrequent(finding.Values), max(len(finding.Values)-maxValues, 0)
	return planner.NewViolation(view.Catalog, check, finding)
}

func (o offence) sample(view *lens.View, row uint32) planner.Sample {
	var blamed warp.Event
	for _, column := range o.columns {
		written, _, _ := column.Write(row)
		blamed = view.Later(blamed, written)
	}
	if o.cause != nil {
		blamed = o.cause(row)
	}
	if blamed == (warp.Event{}) {
		blamed = o.table.Added(row)
	}
	patch := view.State.PatchOf(blamed)
	sample := planner.Sample{ID: string(o.table.ID(row)), Value: []byte("null"), Writer: patch.Writer, Commit: patch.Commit.String()}
	if o.value != nil {
		sample.Value = o.value(row)
	}
	if o.table.Type.Union != nil {
		from, to := o.table.Joins(row)
		sample.FromType, sample.ToType = from.Type.Name, to.Type.Name
	}
	return sample
}

// mostFrequent breaks ties by text, so that every clone reports the same values.
func mostFrequent(counts map[string]int64) map[string]int64 {
	type entry struct {
		text  string
		count int64
	}
	var top []entry
	for text, count := range counts {
		at, _ := slices.BinarySearchFunc(top, entry{text, count}, func(a, b entry) int {
			return cmp.Or(cmp.Compare(b.count, a.count), cmp.Compare(a.text, b.text))
		})
		if at < maxValues {
			top = slices.Insert(top[:min(len(top), maxValues-1)], at, entry{text, count})
		}
	}
	kept := make(map[string]int64, len(top))
	for _, e := range top {
		kept[e.text] = e.count
	}
	return kept
}

// Samples describes the first few of some rows, by their value of a property.
func Samples(view *lens.View, table *lens.Table, p *catalog.Property, rows *roaring.Bitmap) (samples []planner.Sample) {
	column := table.Column(p).AsStored()
	for _, row := range table.First(maxSamples, rows) {
		samples = append(samples, offenceOf(table, column, rows, column.At).sample(view, row))
	}
	return samples
}
