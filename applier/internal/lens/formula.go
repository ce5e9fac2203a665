package lens

import (
	"bytes"
	"errors"
	"maps"
	"slices"

	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/expr"
	"github.com/warpschema/warpschema/internal/lineage"
	"github.com/warpschema/warpschema/internal/words"
	"github.com/warpschema/warpschema/warp"
)

// formula is an expression, bound to the readings of one part.
type formula struct {
	view    *View
	part    *Part
	program *expr.Program // nil if it cannot be compiled, which is the view's error
	result  catalog.PropertyType
	// since is the version whose expression it is.
	since  int
	inputs []input // as program.Names
	// reads holds the types and properties that it depends on, through other expressions too.
	reads  map[catalog.ID]bool
	erased erasure
	// returning is set for a revert across an expression.
	returning *returning
	// readsEnds says that it depends on other rows, and byCodes that the codes of its inputs decide it.
	readsEnds, byCodes bool
}

// erasure says whether something that a formula depends on is erased.
type erasure int

const (
	nothingErased erasure = iota
	erasedBefore
	// erasedSince is for a snapshot, in which no result was stored.
	erasedSince
)

// input is what a name reads. With neither a reading nor a system column, it is absent.
type input struct {
	catalog.Input
	// late is read if early has no write.
	early, late *reading
	system      func(row uint32) []byte
	fallback    value.Value
}

// bounds say which writes a formula reads: those before a version, as the history of its property has it.
type bounds struct {
	before  int
	history []catalog.Era
}

// formula binds a computation of some version.
func (v *View) formula(p *Part, c *catalog.Computation, result catalog.PropertyType, since int, within bounds) *formula {
	f := &formula{view: v, part: p, result: result, since: since, reads: map[catalog.ID]bool{}}
	if c.Expression == "" {
		return f
	}
	if f.program = v.program(c, result); f.program == nil {
		return f
	}
	f.inputs = make([]input, len(f.program.Names))
	f.byCodes = len(f.inputs) <= len(codes{})
	for _, in := range c.Inputs {
		of := p
		if end := map[catalog.ID]*catalog.Type{catalog.SrcID: p.From, catalog.DstID: p.To}[in.End]; end != nil {
			if end.ID != in.Of {
				continue
			}
			of, f.readsEnds, f.reads[in.Of] = v.Table(end).parts[0], true, true
		}
		f.inputs[slices.Index(f.program.Names, in.Name)] = f.bind(in, of, within)
	}
	f.noteErasure()
	return f
}

// noteErasure passes over what was erased before the formula's time, since it reads the results that were stored then.
func (f *formula) noteErasure() {
	for id := range f.reads {
		switch at := f.view.erased[id]; {
		case at == 0 || at < f.since:
		case at <= f.view.Catalog.Version:
			f.erased = max(f.erased, erasedBefore)
		default:
			f.erased = erasedSince
		}
	}
}

func (v *View) program(c *catalog.Computation, result catalog.PropertyType) *expr.Program {
	if v.programs[c] == nil {
		var err error
		if v.programs[c], err = expr.Recompile(c, result); err != nil {
			v.fail(err)
		}
	}
	return v.programs[c]
}

func (f *formula) bind(declared catalog.Input, p *Part, within bounds) input {
	before := within.before
	v, in := f.view, input{Input: declared}
	if in.system = p.systemColumn(in.Property); in.system != nil {
		f.byCodes = false
		return in
	}
	if in.Default != "" {
		in.fallback, _ = value.FromJSON([]byte(in.Default), in.Type) // the compiler has checked it
	}
	at := vantage{in.Property, f.since - 1, before}
	if in.Replaced {
		// Once it is restored, its writes are about itself again.
		history, _ := v.Lineage(p.key).AsOf(in.Property, at.terms)
		isSelf := slices.ContainsFunc(history, func(e catalog.Era) bool { return e.Since == f.since && e.From != nil })
		if i := slices.IndexFunc(history, func(e catalog.Era) bool { return e.Since > f.since && lineage.Stands(within.history, e.Since) }); i >= 0 && !isSelf {
			at.before = min(before, history[i].Since)
		}
	} else if f.since < before {
		in.late, at.before = v.reading(p, at), f.since
	}
	in.early, f.reads[in.Property] = v.reading(p, at), true
	if inner := in.early.formula; inner != nil {
		maps.Copy(f.reads, inner.reads)
		f.readsEnds, f.byCodes = f.readsEnds || inner.readsEnds, false
	}
	return in
}

// rowOf gives the row that an input reads for one of the formula's.
func (f *formula) rowOf(in *input, row uint32) uint32 {
	if in.End == 0 {
		return row
	}
	from, to := f.part.Family.Ends(row)
	if in.End == catalog.SrcID {
		return from
	}
	return to
}

// latest gives the greatest write to a replaced input.
func (f *formula) latest(in *frame, row uint32) (latest warp.Event) {
	if back := f.returning; back != nil {
		return f.view.Later(f.view.Later(back.previous.winner(row).event, back.base.latest(in, row)), f.standInWrite(in, row))
	}
	for i := range f.inputs {
		if input := &f.inputs[i]; input.Replaced {
			latest = f.view.Later(latest, input.early.latest(in, f.rowOf(input, row)))
		}
	}
	return latest
}

// hasWriteAfter reports whether a replaced input has a write that a settled one did not know of.
func (f *formula) hasWriteAfter(in *frame, row uint32, settled write) bool {
	_, version := settled.dated()
	isNew := func(latest warp.Event) bool {
		return latest != warp.Event{} && (settled.source == nil || !f.view.State.Precedes(latest, version))
	}
	return f.returning != nil && isNew(f.latest(in, row)) || slices.ContainsFunc(f.inputs, func(input input) bool {
		return input.Replaced && isNew(input.early.latest(in, f.rowOf(&input, row)))
	})
}

// codes tells the rows apart whose inputs are all plain.
type codes [4]uint64

// evaluation is a goroutine's state for one formula.
type evaluation struct {
	run   *expr.Run
	picks []pick
	known map[codes]Cell
}

// pick is an input's cell, or else the code to translate for it.
type pick struct {
	cell Cell
	in   *registers
	code uint32
}

// evaluate gives the expression's result, whatever the row's own write.
func (f *formula) evaluate(in *frame, row uint32) (result Cell, floating bool) {
	const maxKnown = 1 << 14
	if f.returning != nil {
		if result, floating, decided := f.readBack(in, row); decided {
			return result, floating
		}
	}
	if f.program == nil {
		return failed("the expression cannot be compiled"), false
	}
	e, floating := f.pickInputs(in, row)
	if !f.byCodes || e.known == nil {
		return f.compute(e), floating
	}
	var key codes
	for i, p := range e.picks {
		if key[i] = uint64(p.code); p.in != nil && f.inputs[i].late != nil && p.in == f.inputs[i].late.own {
			key[i] |= 1 << 32
		}
	}
	result, known := e.known[key]
	if !known {
		result = f.compute(e)
		if e.known[key] = result; len(e.known) > maxKnown { // the inputs seldom repeat
			e.known = nil
		}
	}
	return result, floating
}

func (f *formula) evaluationIn(in *frame) *evaluation {
	e := in.runs[f]
	if e == nil {
		e = &evaluation{f.program.NewRun(), make([]pick, len(f.inputs)), map[codes]Cell{}}
		in.runs[f] = e
	}
	return e
}

func (f *formula) pickInputs(in *frame, row uint32) (e *evaluation, floating bool) {
	e = f.evaluationIn(in)
	for i := range f.inputs {
		input, p := &f.inputs[i], &e.picks[i]
		at := f.rowOf(input, row)
		if input.system != nil {
			p.cell = Cell{Value: value.Text(input.system(at))}
		}
		if input.early == nil {
			continue
		}
		written, floats := p.take(in, input.early, at)
		if floating = floating || floats; written == (warp.Event{}) && input.late != nil {
			p.take(in, input.late, at)
			floating = true
		}
	}
	return e, floating
}

func (p *pick) take(in *frame, r *reading, row uint32) (written warp.Event, floating bool) {
	if r.formula == nil {
		w := r.own.winner(row)
		p.in, p.code = r.own, w.code
		return w.event, false
	}
	found := r.read(in, row)
	p.in, p.cell = nil, found.Cell
	return found.event, found.floating
}

func (f *formula) cellOf(e *evaluation, i int) Cell {
	cell := e.picks[i].cell
	if in := e.picks[i].in; in != nil {
		cell = in.translate(e.picks[i].code)
	}
	if cell.Value.IsNull() {
		cell.Value = f.inputs[i].fallback
	}
	return cell
}

func (f *formula) compute(e *evaluation) Cell {
	for i := range f.inputs {
		cell, in := f.cellOf(e, i), &f.inputs[i]
		// Text outside its enum is still text, and an expression is a way to mend it.
		if cell.Misfit && !cell.Value.IsOf(&in.Type) {
			return failed("the input " + in.Name + " does not fit its type")
		}
		e.run.Inputs[i] = cell.Value.ToCEL(in.Type.Scalar)
	}
	if f.view.HaltIfDone(); f.view.hasGivenUp() {
		return failed(expr.ErrTooCostly.Error())
	}
	result, err := e.run.Evaluate()
	if errors.Is(err, expr.ErrTooCostly) && f.since >= f.view.impatientFrom {
		f.view.noteTooCostly(f.program.Source)
	}
	if err != nil {
		return failed(words.Clip(err.Error(), 200))
	}
	v := value.FromCEL(result, &f.result)
	return Cell{Value: v, Misfit: v.IsFailure() || !InEnum(v, &f.result)}
}

func failed(reason string) Cell { return Cell{Value: value.Failure(reason), Misfit: true} }

// inputsAsJSON gives an object of what the expression reads in a row.
func (f *formula) inputsAsJSON(row uint32) []byte {
	if f.returning != nil && f.program == nil {
		return f.returning.undone.read(newFrame(), row).Value.AppendJSON(nil)
	}
	text := []byte{'{'}
	if f.program != nil {
		e, _ := f.pickInputs(newFrame(), row)
		for i, name := range f.program.Names {
			text = append(f.cellOf(e, i).Value.AppendJSON(append(value.AppendString(text, name), ':')), ',')
		}
	}
	return append(bytes.TrimSuffix(text, []byte{','}), '}')
}
