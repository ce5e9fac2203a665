package planner

import (
	"slices"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/lineage"
)

// ChangeEncoding adds, changes or removes an @encoding: TypeName, PropertyName, FromEncoding,
// ToEncoding. Adding one says what stored numbers always meant. Any other change is for later writes.
const ChangeEncoding Kind = "change_encoding"

var changeEncoding = kindSpec{
	kind:    ChangeEncoding,
	retypes: true,
	planProperty: func(p *propertyChange) {
		if p.before == nil || p.before.Type.Encoding == p.after.Type.Encoding || p.unconverted() {
			return
		}
		from := p.before.Type
		s := p.step(ChangeEncoding, MeasureValues)
		s.FromEncoding, s.ToEncoding = from.Encoding, p.after.Type.Encoding
		s.validate(p.check(RuleFits, CodeMisfit))
		s.validate(p.recheck()...)
		recounts := from.Unit() != p.after.Type.Unit()
		p.emit(s, recounts || s.ToEncoding == catalog.Text, recounts || s.FromEncoding == catalog.Text)
		if p.shift == noShift {
			p.warnOfEpoch(from)
		}
	},
	replay: func(r *replica, s *Step) { r.editColumn(s, func(c *Column) { c.Type.Encoding = s.ToEncoding }) },
	describe: func(s *Step) string {
		switch {
		case s.FromEncoding == "":
			return "add @encoding(" + string(s.ToEncoding) + ")"
		case s.ToEncoding == "":
			return "remove @encoding(" + string(s.FromEncoding) + ")"
		}
		return "change @encoding from " + string(s.FromEncoding) + " to " + string(s.ToEncoding) + ", for later writes"
	},
}

// alwaysEncoded gives a history whose last eras, those of this scalar that named no encoding,
// have that of a type.
func alwaysEncoded(history []catalog.Era, now catalog.PropertyType) []catalog.Era {
	if now.Encoding == "" {
		return history
	}
	history = slices.Clone(history)
	// Reverts make the eras a tree, and the encoding spreads along all its branches.
	var spread func(i int)
	spread = func(i int) {
		if i < 0 || i == len(history) || history[i].Type.Encoding != "" || history[i].Type.Scalar != now.Scalar {
			return
		}
		if history[i].Type.Encoding = now.Encoding; history[i].Reverts != nil {
			spread(lineage.EraAt(history[:i], *history[i].Reverts))
		}
		if history[i].From == nil {
			spread(i - 1)
		}
		if i+1 < len(history) && history[i+1].From == nil {
			spread(i + 1)
		}
	}
	spread(len(history) - 1)
	return history
}

// encodedForebears is alwaysEncoded for what a property continues, given the type that it began with.
func encodedForebears(forebears []*catalog.Property, to catalog.PropertyType) []*catalog.Property {
	forebears = slices.Clone(forebears)
	for i, f := range forebears {
		f = new(*f)
		f.History = alwaysEncoded(f.History, to)
		f.Forebears = encodedForebears(f.Forebears, f.History[0].Type)
		forebears[i], f.Type = f, f.History[len(f.History)-1].Type
	}
	return forebears
}
