// Package expr is the expression language of @from, @assert and filters: CEL, with our types,
// and without anything that would give one row two results.
package expr

import (
	"bytes"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync"

	"cel.dev/cel-go/cel"
	"cel.dev/cel-go/common/operators"
	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"
	"cel.dev/cel-go/common/types/traits"
	"cel.dev/cel-go/ext"
	"cel.dev/cel-go/interpreter"
	"github.com/go-json-experiment/json/jsontext"
)

// Language is the version of the language that is recorded with each expression. A change to what
// any expression gives needs a new one, beside this one. The vectors in testdata watch for that.
const Language = 1

// The limits of an expression, and of one evaluation.
const (
	maxLength = 4096
	maxDepth  = 32
	maxCost   = 1_000_000
	maxText   = 8 << 20
	// maxComputedKeys is there because each map such as {a: a} can double the type that is checked.
	maxComputedKeys = 8
)

func tooLong() ref.Val { return types.NewErr("the text would be over the limit of 8 MiB") }

var language = sync.OnceValues(func() (*cel.Env, error) {
	text, texts, list := cel.StringType, cel.ListType(cel.StringType), cel.ListType(cel.TypeParamType("T"))
	env, err := cel.NewEnv(
		cel.OptionalTypes(cel.OptionalTypesVersion(2)), ext.Strings(ext.StringsVersion(5)), ext.Math(ext.MathVersion(3)),
		ext.Lists(ext.ListsVersion(3), ext.ListsMaxRangeSize(100_000)),
		cel.CrossTypeNumericComparisons(true), cel.ParserRecursionLimit(maxDepth), cel.ParserExpressionSizeLimit(maxLength),
		cel.ASTValidators(cel.ValidateRegexLiterals(), cel.ValidateTimestampLiterals(), cel.ValidateDurationLiterals()),
		cel.Function("json.decode", cel.Overload("json_decode_string", []*cel.Type{text}, cel.DynType, cel.UnaryBinding(func(v ref.Val) ref.Val {
			return FromJSON([]byte(v.(types.String)))
		}))),
		// The library counts a call's cost once it is made, which is too late for these.
		cel.Function("replace",
			cel.MemberOverload("string_replace_string_string", []*cel.Type{text, text, text}, text, cel.FunctionBinding(replace)),
			cel.MemberOverload("string_replace_string_string_int", []*cel.Type{text, text, text, cel.IntType}, text, cel.FunctionBinding(replace))),
		cel.Function("join", cel.MemberOverload("list_join_string", []*cel.Type{texts, text}, text, cel.BinaryBinding(join))),
		cel.Function("distinct", cel.MemberOverload("list_distinct", []*cel.Type{list}, list, cel.UnaryBinding(distinct))),
	)
	if err != nil {
		return nil, err
	}
	return boundSearches(env)
})

func replace(args ...ref.Val) ref.Val {
	text, old, with := string(args[0].(types.String)), string(args[1].(types.String)), string(args[2].(types.String))
	times := int64(strings.Count(text, old))
	if len(args) > 3 && args[3].(types.Int) >= 0 {
		times = min(times, int64(args[3].(types.Int)))
	}
	if int64(len(text))+times*int64(len(with)-len(old)) > maxText {
		return tooLong()
	}
	return types.String(strings.Replace(text, old, with, int(times)))
}

func join(list, separator ref.Val) ref.Val {
	var joined strings.Builder
	for items, first := list.(traits.Lister).Iterator(), true; items.HasNext() == types.True; first = false {
		item, ok := items.Next().(types.String)
		if !ok {
			return types.NewErr("join takes a list of strings")
		}
		if !first {
			joined.WriteString(string(separator.(types.String)))
		}
		if joined.WriteString(string(item)); joined.Len() > maxText {
			return tooLong()
		}
	}
	return types.String(joined.String())
}

// FromJSON gives an error value for text that is not JSON. A whole number is an int.
func FromJSON(text []byte) ref.Val {
	if !jsontext.Value(text).IsValid() {
		return types.NewErr("the text is not valid JSON")
	}
	return decode(jsontext.NewDecoder(bytes.NewBuffer(text)))
}

func decode(in *jsontext.Decoder) ref.Val {
	token, _ := in.ReadToken() // the text is valid
	switch token.Kind() {
	case '"':
		return types.String(token.String())
	case 't', 'f':
		return types.Bool(token.Kind() == 't')
	case '0':
		return number(token.String())
	case '[', '{':
	default:
		return types.NullValue
	}
	isList := token.Kind() == '['
	var items []ref.Val
	for in.PeekKind() != ']' && in.PeekKind() != '}' {
		if items = append(items, decode(in)); types.IsError(items[len(items)-1]) {
			return items[len(items)-1]
		}
	}
	if _, _ = in.ReadToken(); isList {
		return List(items)
	}
	members := make(map[ref.Val]ref.Val, len(items)/2)
	for pair := range slices.Chunk(items, 2) {
		members[pair[0]] = pair[1]
	}
	return sortedMap{types.NewRefValMap(types.DefaultTypeAdapter, members)}
}

func number(text string) ref.Val {
	if n, err := strconv.ParseInt(text, 10, 64); err == nil {
		return types.Int(n)
	}
	if n, err := strconv.ParseUint(text, 10, 64); err == nil {
		return types.Uint(n)
	}
	f, err := strconv.ParseFloat(text, 64)
	if err != nil || !strings.ContainsAny(text, ".eE") && strconv.FormatFloat(f, 'f', -1, 64) != text {
		return types.NewErr("no number can hold %.40s", text)
	}
	return types.Double(f)
}

// List gives a list value.
func List(items []ref.Val) ref.Val { return types.NewRefValList(types.DefaultTypeAdapter, items) }

// sortedMap gives its keys in order, where the library's order is random.
type sortedMap struct{ traits.Mapper }

func (m sortedMap) Iterator() traits.Iterator {
	var keys []ref.Val
	for all := m.Mapper.Iterator(); all.HasNext() == types.True; {
		keys = append(keys, all.Next())
	}
	slices.SortFunc(keys, func(a, b ref.Val) int {
		if a.Type() != b.Type() {
			return strings.Compare(a.Type().TypeName(), b.Type().TypeName())
		}
		if comparer, ok := a.(traits.Comparer); ok {
			return int(comparer.Compare(b).(types.Int))
		}
		return 0
	})
	return List(keys).(traits.Lister).Iterator()
}

// guard makes the steps of a program keep to our rules.
func guard(step interpreter.InterpretableV2) (interpreter.InterpretableV2, error) {
	switch step := step.(type) {
	case interpreter.InterpretableConstructor:
		if step.Type() == types.MapType {
			return mapLiteral{step}, nil
		}
	case interpreter.InterpretableCall:
		switch step.Function() {
		case operators.Add, operators.Subtract, operators.Multiply, operators.Divide, "math.sqrt", "double":
			return arithmetic{step}, nil
		case "timestamp":
			return inUTC{step}, nil
		case "@sortByAssociatedKeys":
			return interpreter.NewCall(step.ID(), step.Function(), step.OverloadID(), step.Args(), sortBy), nil
		}
	}
	return step, nil
}

// sortBy is stable, where the library leaves the order of equal keys to the release of Go.
func sortBy(args ...ref.Val) ref.Val {
	items, isList := args[0].(traits.Lister)
	keys, hasKeys := args[1].(traits.Lister)
	if !isList || !hasKeys {
		return types.NoSuchOverloadErr()
	}
	type pair struct{ item, key ref.Val }
	pairs := make([]pair, items.Size().(types.Int))
	for i := range pairs {
		pairs[i] = pair{items.Get(types.Int(i)), keys.Get(types.Int(i))}
		key, ordered := pairs[i].key.(traits.Comparer)
		if !ordered || pairs[i].key.Type() != pairs[0].key.Type() || types.IsError(key.Compare(pairs[0].key)) {
			return types.NewErr("sortBy takes keys of one type that has an order")
		}
	}
	slices.SortStableFunc(pairs, func(a, b pair) int { return int(a.key.(traits.Comparer).Compare(b.key).(types.Int)) })
	sorted := make([]ref.Val, len(pairs))
	for i, p := range pairs {
		sorted[i] = p.item
	}
	return List(sorted)
}

// inUTC forgets a time's offset, which Go takes for the machine's zone if the two agree.
type inUTC struct{ interpreter.InterpretableCall }

func (u inUTC) Eval(vars interpreter.Activation) ref.Val {
	return interpreter.EvalActivation(vars, u.Exec)
}

func (u inUTC) Exec(frame *interpreter.ExecutionFrame) ref.Val {
	v := u.InterpretableCall.Exec(frame)
	if t, ok := v.(types.Timestamp); ok {
		return types.Timestamp{Time: t.UTC()}
	}
	return v
}

type mapLiteral struct {
	interpreter.InterpretableConstructor
}

func (m mapLiteral) Eval(vars interpreter.Activation) ref.Val {
	return interpreter.EvalActivation(vars, m.Exec)
}

func (m mapLiteral) Exec(frame *interpreter.ExecutionFrame) ref.Val {
	v := m.InterpretableConstructor.Exec(frame)
	if made, ok := v.(traits.Mapper); ok {
		return sortedMap{made}
	}
	return v
}

// arithmetic fails where a double would become NaN or infinite, and go on to a wrong result.
type arithmetic struct{ interpreter.InterpretableCall }

func (a arithmetic) Eval(vars interpreter.Activation) ref.Val {
	return interpreter.EvalActivation(vars, a.Exec)
}

func (a arithmetic) Exec(frame *interpreter.ExecutionFrame) ref.Val {
	v := a.InterpretableCall.Exec(frame)
	switch f, _ := v.(types.Double); {
	case math.IsNaN(float64(f)):
		return types.NewErr("the result is not a number")
	case math.IsInf(float64(f), 0):
		return types.NewErr("division by zero, or overflow")
	}
	return v
}
