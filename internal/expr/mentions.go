package expr

import (
	"maps"
	"slices"
	"strings"

	"cel.dev/cel-go/common/ast"
	"cel.dev/cel-go/common/operators"
	"cel.dev/cel-go/common/types"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/lazy"
)

// Mention is a place where an expression reads a column, or holds a string.
type Mention struct {
	// Start and End count the bytes of the source. A string's span has its quotes.
	Start, End int
	// Text is the column's name, or the string's value.
	Text string
	// Of is "self", "src" or "dst" for a column that is so qualified.
	Of       string
	IsString bool
	// ComparedWith holds the columns whose values a string is tested against.
	ComparedWith []*Mention

	loopVariables []string
}

// Spell gives the text that makes the mention one of another column, or of another string.
func (m *Mention) Spell(text string) string {
	switch {
	case m.IsString:
		return "'" + strings.NewReplacer(`\`, `\\`, `'`, `\'`, "\n", `\n`, "\r", `\r`).Replace(text) + "'"
	case m.Of == "" && (slices.Contains(reserved, text) || slices.Contains(m.loopVariables, text)):
		return "self." + text
	}
	return text
}

// Mentions lists those of an expression in order, or none if it does not parse. Any free name
// counts as a column.
func Mentions(source string) []*Mention {
	env, err := language()
	if err != nil {
		return nil
	}
	parsed, issues := env.Parse(source)
	if issues.Err() != nil {
		return nil
	}
	f := finder{source: source, info: parsed.NativeRep().SourceInfo(), found: map[int]*Mention{}}
	for offset := range source {
		f.offsets = append(f.offsets, offset)
	}
	f.visit(parsed.NativeRep().Expr(), nil)
	return slices.SortedFunc(maps.Values(f.found), byStart)
}

type finder struct {
	source string
	// offsets gives the byte of each character, since CEL counts those.
	offsets []int
	info    *ast.SourceInfo
	// found is by start, because a macro may copy its arguments.
	found map[int]*Mention
}

// loopScope gives the mentions that each loop variable takes its values from.
type loopScope map[string][]*Mention

var (
	selector      = lazy.Regexp(`^\w+(?:[\s).]|//.*)*`)
	stringLiteral = lazy.Regexp(`(?s)^(?:[rR](?:'''.*?'''|""".*?"""|'.*?'|".*?")|'''(?:\\.|.)*?'''|"""(?:\\.|.)*?"""|'(?:\\.|.)*?'|"(?:\\.|.)*?")`)
)

// visit notes the mentions in e, and gives those whose values it may have, or hold as items or keys.
func (f *finder) visit(e ast.Expr, loops loopScope) (values []*Mention) {
	switch e.Kind() {
	case ast.LiteralKind:
		if text, ok := e.AsLiteral().(types.String); ok {
			start := f.start(e)
			return f.note(&Mention{Start: start, End: start + len(stringLiteral().FindString(f.source[start:])), Text: string(text), IsString: true})
		}
	case ast.IdentKind:
		if bound, ok := loops[e.AsIdent()]; ok {
			return bound
		}
		return f.column(f.start(e), "", e.AsIdent(), loops)
	case ast.SelectKind:
		operand := e.AsSelect().Operand()
		of := operand.AsIdent()
		if _, hidden := loops[of]; !hidden && (of == "self" || of == catalog.SrcColumn || of == catalog.DstColumn) {
			start := f.start(operand)
			return f.column(start+len(selector().FindString(f.source[start:])), of, e.AsSelect().FieldName(), loops)
		}
		f.visit(operand, loops)
	case ast.ListKind:
		for _, item := range e.AsList().Elements() {
			values = append(values, f.visit(item, loops)...)
		}
	case ast.MapKind:
		for _, entry := range e.AsMap().Entries() {
			values = append(values, f.visit(entry.AsMapEntry().Key(), loops)...)
			f.visit(entry.AsMapEntry().Value(), loops)
		}
	case ast.CallKind:
		return f.call(e.AsCall(), loops)
	case ast.ComprehensionKind:
		loop, inner := e.AsComprehension(), loopScope{}
		maps.Copy(inner, loops)
		f.visit(loop.AccuInit(), loops)
		inner[loop.IterVar()], inner[loop.AccuVar()] = distinctMentions(f.visit(loop.IterRange(), loops)), nil
		values = f.visit(loop.LoopStep(), inner)
		f.visit(loop.Result(), inner)
	}
	return values
}

func (f *finder) call(call ast.CallExpr, loops loopScope) []*Mention {
	if call.IsMemberFunction() && !slices.Contains(namespaces, call.Target().AsIdent()+"."+call.FunctionName()) && call.Target().AsIdent() != "math" {
		f.visit(call.Target(), loops)
	}
	var args [][]*Mention
	for _, arg := range call.Args() {
		args = append(args, f.visit(arg, loops))
	}
	switch call.FunctionName() {
	case operators.Equals, operators.NotEquals, operators.In:
		compare(args[0], args[1])
	case operators.Index, operators.OptIndex:
		if call.Args()[0].Kind() != ast.MapKind {
			return args[0]
		}
		compare(args[0], args[1])
	case operators.Conditional:
		return slices.Concat(args[1:]...)
	case "dyn", "string":
		return slices.Concat(args...)
	case operators.Add:
		if slices.ContainsFunc(call.Args(), func(arg ast.Expr) bool { return arg.Kind() == ast.ListKind }) {
			return slices.Concat(args...)
		}
	}
	return nil
}

// namespaces holds the functions, beside those of math, that are spelled like a column's method.
var namespaces = []string{"json.decode", "lists.range", "strings.quote", "optional.of", "optional.ofNonZeroValue", "optional.none", "optional.unwrap"}

// distinctMentions keeps nested loops from multiplying a list.
func distinctMentions(list []*Mention) []*Mention {
	return slices.Compact(slices.SortedFunc(slices.Values(list), byStart))
}

func byStart(a, b *Mention) int { return a.Start - b.Start }

func compare(left, right []*Mention) {
	right = distinctMentions(right)
	for _, a := range distinctMentions(left) {
		for _, b := range right {
			if a.IsString && !b.IsString {
				a.ComparedWith = append(a.ComparedWith, b)
			} else if b.IsString && !a.IsString {
				b.ComparedWith = append(b.ComparedWith, a)
			}
		}
	}
}

func (f *finder) start(e ast.Expr) int {
	if at, ok := f.info.GetOffsetRange(e.ID()); ok && at.Start >= 0 && int(at.Start) < len(f.offsets) {
		return f.offsets[at.Start]
	}
	return len(f.source)
}

func (f *finder) column(start int, of, name string, loops loopScope) []*Mention {
	if !strings.HasPrefix(f.source[start:], name) { // a macro made it up
		return nil
	}
	return f.note(&Mention{Start: start, End: start + len(name), Text: name, Of: of, loopVariables: slices.Collect(maps.Keys(loops))})
}

func (f *finder) note(m *Mention) []*Mention {
	if m.Start == m.End {
		return nil
	}
	if f.found[m.Start] == nil {
		f.found[m.Start] = m
	}
	return []*Mention{f.found[m.Start]}
}
