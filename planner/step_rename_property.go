package planner

import (
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar"
)

// RenameProperty gives a property another name or key: TypeName, From, To (and
// PropertyName), FromKey, ToKey. With Merge, From joins a property that stays.
const RenameProperty Kind = "rename_property"

var renameProperty = kindSpec{
	kind: RenameProperty,
	planProperty: func(p *propertyChange) {
		if p.before == nil {
			return
		}
		if !p.restored && (p.before.Name != p.after.Name || p.before.Key != p.after.Key) {
			p.planRename()
		}
		for _, source := range p.absorbed {
			p.planMerge(source)
		}
	},
	changesLayout: func(s *Step) bool { return s.From != s.To },
	describe: func(s *Step) string {
		switch {
		case s.Merge:
			return "merge in " + s.From
		case s.From == s.To:
			return "change key from " + grammar.Quote(s.FromKey) + " to " + grammar.Quote(s.ToKey)
		}
		return "rename from " + s.From
	},
}

func (p *propertyChange) renameStep(source *catalog.Property) Step {
	s := p.step(RenameProperty, MeasureValues)
	s.From, s.To, s.FromKey, s.ToKey = source.Name, p.after.Name, source.Key, p.after.Key
	return s
}

func (p *propertyChange) planRename() {
	s := p.renameStep(p.before)
	if s.FromKey != s.ToKey && p.claimKey() {
		s.Checks = append([]Check{p.check(RuleFits, CodeMisfit)}, p.recheck()...)
		for i := range s.Checks {
			s.Checks[i].AdoptedOnly = true
		}
		s.Checks = append(s.Checks, p.check(RulePreserved, CodeOverwrite))
	}
	passesOn := p.owner.passesOn(p.before, p.after)
	p.emit(s, passesOn, passesOn || p.takesLiveKey())
}

func (p *propertyChange) planMerge(source *catalog.Property) {
	// The merged column has the survivor's nullability, whatever the source had.
	shift := classify(withNullable(source.Type, p.after.Type.Nullable), p.after.Type)
	if shift == conversion && !p.after.Convert && p.owner.revert == nil {
		r := p.needsConvert(withNullable(source.Type, p.after.Type.Nullable))
		r.reason = "to merge in " + source.Name + ", " + r.reason
		p.refuse(r)
		return
	}
	s := p.renameStep(source)
	s.Merge = true
	if p.owner.revert == nil { // it was judged when it was first made
		s.validate(p.check(RulePreserved, CodeOverwrite))
	}
	s.validate(p.check(RuleFits, CodeMisfit))
	s.validate(p.epochCheck(source.Type)...)
	s.validate(p.recheck()...)
	// Each side's clients now read what the other's write, and a null in one empties both.
	passesOn, emptied := p.owner.passesOn(source, p.after), needsValue(source) != needsValue(p.after)
	p.emit(s, passesOn || emptied || p.surprises(source), passesOn || emptied && needsValue(p.after) || p.rejects(source.Type) || s.constrains())
	p.warnOfEpoch(source.Type)
}

// renameColumns replays all the renames of one type at once.
func renameColumns(d *Definition, steps []*Step) {
	names, moved := renames{}, map[string]Column{}
	for _, s := range steps {
		names[s.From] = s.To
		if column, ok := d.Columns[s.From]; ok && !s.Merge {
			column.Key = s.ToKey
			moved[s.To] = column
		}
		delete(d.Columns, s.From)
	}
	for name, column := range moved {
		d.Columns[name] = column
	}
	for name, column := range d.Columns {
		if column.Embed != nil {
			column.Embed = names.embed(column.Embed)
			d.Columns[name] = column
		}
	}
	d.Constraints = names.constraints(d.Constraints)
}
