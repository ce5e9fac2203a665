package expr

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"cel.dev/cel-go/cel"
	"cel.dev/cel-go/common/ast"
	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"
	"cel.dev/cel-go/interpreter"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/words"
)

// Program is a checked expression. Several goroutines may evaluate it, each through its own Run.
type Program struct {
	// Names holds those of the scope that it reads, sorted.
	Names   []string
	Source  string
	program cel.Program
}

// nameTypes gives the type of each name that an expression may read.
type nameTypes map[string]catalog.PropertyType

// Error is why an expression cannot be used.
type Error struct {
	// Offset counts the characters before the fault.
	Offset          int
	Message, Remedy string
}

func (e *Error) Error() string { return strings.TrimSuffix(e.Message+"; "+e.Remedy, "; ") }

// check makes sure that an expression can give a value of a type.
func check(source string, scope nameTypes, result catalog.PropertyType) (*Program, *Error) {
	p, fault := compile(source, scope, result)
	if fault != nil && fault.Remedy == "" {
		fault.Remedy = remedy(source, scope, result, fault)
	}
	return p, fault
}

func compile(source string, scope nameTypes, result catalog.PropertyType) (*Program, *Error) {
	env, err := language()
	if err != nil {
		return nil, &Error{Message: err.Error()}
	}
	if utf8.RuneCountInString(source) > maxLength {
		return nil, &Error{Message: fmt.Sprintf("the expression is longer than the limit of %d characters", maxLength), Remedy: "compute it in several versions"}
	}
	parsed, issues := env.Parse(source)
	if issues.Err() != nil {
		return nil, faultOf(source, issues)
	}
	if len(ast.MatchDescendants(ast.NavigateAST(parsed.NativeRep()), hasComputedKey)) > maxComputedKeys {
		return nil, &Error{Message: fmt.Sprintf("the expression has more than the limit of %d maps with computed keys", maxComputedKeys), Remedy: "compute it in several versions"}
	}
	p := &Program{Names: namesIn(parsed, scope), Source: source}
	var variables []cel.EnvOption
	for _, name := range p.Names {
		variables = append(variables, cel.Variable(name, cel.NullableType(typeOf(scope[name]))))
	}
	if env, err = env.Extend(variables...); err != nil {
		return nil, &Error{Message: err.Error()}
	}
	checked, issues := env.Check(parsed)
	if issues.Err() != nil {
		return nil, faultOf(source, issues)
	}
	if gives := checked.OutputType(); !canGive(gives, result) {
		result.Nullable = false
		return nil, &Error{Message: fmt.Sprintf("the expression gives %s, not %s", plainType(gives.String()), words.Clip(result.String(), 60))}
	}
	options := []cel.ProgramOption{cel.CustomDecoratorV2(guard)}
	if metered, fault := survey(env, checked); fault != nil {
		return nil, fault
	} else if metered {
		options = append(options, metering()...)
	}
	if p.program, err = env.Program(checked, options...); err != nil {
		return nil, &Error{Message: err.Error()}
	}
	return p, nil
}

func hasComputedKey(e ast.NavigableExpr) bool {
	return e.Kind() == ast.MapKind && slices.ContainsFunc(e.AsMap().Entries(), func(entry ast.EntryExpr) bool {
		return entry.AsMapEntry().Key().Kind() != ast.LiteralKind
	})
}

// namesIn may also give a name that a loop's variable hides.
func namesIn(parsed *cel.Ast, scope nameTypes) (names []string) {
	ast.PreOrderVisit(parsed.NativeRep().Expr(), ast.NewExprVisitor(func(e ast.Expr) {
		name := e.AsIdent()
		if e.Kind() == ast.SelectKind && e.AsSelect().Operand().Kind() == ast.IdentKind {
			name = e.AsSelect().Operand().AsIdent() + "." + e.AsSelect().FieldName()
		}
		if _, known := scope[name]; known {
			names = append(names, name)
		}
	}))
	slices.Sort(names)
	return slices.Compact(names)
}

// growing holds the functions that can take far more time or room than their arguments' size.
var growing = []string{"replace", "join", "format", "lists.range", "distinct", "flatten", "sort", "strings.quote", "matches"}

// survey refuses what no row could afford, or would read a time zone's rules from the machine. It
// reports whether evaluations need the cost limit, which makes each slower.
func survey(env *cel.Env, checked *cel.Ast) (metered bool, fault *Error) {
	const manyNames = 32 // each may be a large value
	tree, names := checked.NativeRep(), 0
	ast.PreOrderVisit(tree.Expr(), ast.NewExprVisitor(func(e ast.Expr) {
		call := e.AsCall()
		if e.Kind() == ast.IdentKind {
			names++
		}
		metered = metered || names > manyNames || e.Kind() == ast.ComprehensionKind || slices.Contains(growing, call.FunctionName())
		if strings.HasPrefix(call.FunctionName(), "get") && len(call.Args()) == 1 {
			if zone, _ := call.Args()[0].AsLiteral().(types.String); zone != "UTC" && !strings.Contains(string(zone), ":") {
				at, _ := tree.SourceInfo().GetOffsetRange(e.ID())
				fault = &Error{int(at.Start), "the rules of a time zone change, and differ between machines", "write a fixed offset, such as '+02:00'"}
			}
		}
	}))
	if !metered || fault != nil {
		return metered, fault
	}
	if cost, err := env.EstimateCost(checked, nil); err == nil && cost.Min > maxCost {
		fault = &Error{Message: ErrTooCostly.Error(), Remedy: "nest fewer loops"}
	}
	return metered, fault
}

// ErrTooCostly is the failure of an evaluation that was cut off.
var ErrTooCostly = errors.New("the expression is over the cost limit")

// Run holds the inputs of one evaluation at a time.
type Run struct {
	*Program
	// Inputs is as Names. An absent value is types.NullValue.
	Inputs []ref.Val
}

// NewRun gives a run with no inputs set.
func (p *Program) NewRun() *Run { return &Run{p, make([]ref.Val, len(p.Names))} }

// ResolveName is for the interpreter.
func (r *Run) ResolveName(name string) (any, bool) {
	if i := slices.Index(r.Names, name); i >= 0 {
		return r.Inputs[i], true
	}
	return nil, false
}

// Parent is for the interpreter.
func (r *Run) Parent() interpreter.Activation { return nil }

// Evaluate gives null for no value, which is also what a failure gives while an input is absent.
func (r *Run) Evaluate() (ref.Val, error) {
	result, _, err := r.program.Eval(r)
	if _, cut := errors.AsType[interpreter.EvalCancelledError](err); cut {
		return nil, ErrTooCostly
	}
	if err != nil && slices.ContainsFunc(r.Inputs, func(v ref.Val) bool { return v.Type() == types.NullType }) {
		return types.NullValue, nil
	}
	return result, err
}
