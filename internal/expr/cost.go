package expr

import (
	"slices"

	"cel.dev/cel-go/cel"
	"cel.dev/cel-go/common/functions"
	"cel.dev/cel-go/common/operators"
	"cel.dev/cel-go/common/overloads"
	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"
	"cel.dev/cel-go/common/types/traits"
	"cel.dev/cel-go/interpreter"
)

// The library prices a list by the step that made it, though one step can double it by sharing its
// items. Here a value costs its whole size wherever it is built or read, so no value outgrows the limit.

func metering() []cel.ProgramOption {
	return []cel.ProgramOption{cel.CostTracking(bySize{}), cel.CostLimit(maxCost), cel.CustomDecoratorV2(chargeLiterals)}
}

// weigh adds to a total one for each item and each ten bytes. It stops once that is over the limit.
func weigh(total uint64, v ref.Val) uint64 {
	switch v := v.(type) {
	case types.String:
		return total + uint64(len(v))/10
	case types.Bytes:
		return total + uint64(len(v))/10
	case *types.Optional:
		if v.HasValue() {
			return weigh(total+1, v.GetValue())
		}
	case traits.Iterable:
		members, isMap := v.(traits.Mapper)
		for all := v.Iterator(); total <= maxCost && all.HasNext() == types.True; {
			item := all.Next()
			if total = weigh(total+1, item); isMap {
				total = weigh(total, members.Get(item))
			}
		}
	}
	return total
}

// bySize prices each call that no extension does.
type bySize struct{}

func (bySize) CallCost(function, overload string, args []ref.Val, _ ref.Val) *uint64 {
	if len(args) == 0 || overload != "" && (function == overloads.Matches || function == overloads.Contains) {
		return nil
	}
	_, isLoopResult := args[0].(traits.MutableLister)
	_, hasItems := args[0].(traits.Iterable)
	total := uint64(1)
	if function == operators.Add && isLoopResult || function == overloads.Size && hasItems {
		return &total
	}
	for _, arg := range args {
		total = weigh(total, arg)
	}
	return &total
}

func chargeLiterals(step interpreter.InterpretableV2) (interpreter.InterpretableV2, error) {
	if made, ok := step.(interpreter.InterpretableConstructor); ok && len(made.InitVals()) > 0 {
		return chargedLiteral{made}, nil
	}
	return step, nil
}

// chargedLiteral is a list or a map that is priced as a call with itself as the argument.
type chargedLiteral struct {
	interpreter.InterpretableConstructor
}

func (chargedLiteral) Function() string   { return "" }
func (chargedLiteral) OverloadID() string { return "" }

func (c chargedLiteral) Eval(vars interpreter.Activation) ref.Val {
	return interpreter.EvalActivation(vars, c.Exec)
}

func (c chargedLiteral) Exec(frame *interpreter.ExecutionFrame) ref.Val {
	v := c.InterpretableConstructor.Exec(frame)
	if costs := frame.CostTracker(); costs != nil {
		costs.EvalUnary(frame, c.ID(), c, v, v)
	}
	return v
}

// cutOff ends an evaluation as the library does, so that no || can pass over it.
func cutOff() { panic(interpreter.EvalCancelledError{Cause: interpreter.CostLimitExceeded}) }

// boundSearches does as distinct for the searches in text, which may compare all of one text at each place in another.
func boundSearches(env *cel.Env) (*cel.Env, error) {
	const maxCompared = 100 * maxCost
	var bounded []cel.EnvOption
	for _, name := range []string{"indexOf", "lastIndexOf"} {
		function := env.Functions()[name]
		bindings, err := function.Bindings()
		if err != nil {
			return nil, err
		}
		for _, overload := range function.OverloadDecls() {
			search := bindings[slices.IndexFunc(bindings, func(b *functions.Overload) bool { return b.Operator == overload.ID() })]
			bounded = append(bounded, cel.Function(name, cel.MemberOverload(overload.ID(), overload.ArgTypes(), overload.ResultType(),
				cel.FunctionBinding(func(args ...ref.Val) ref.Val {
					if int64(len(args[0].(types.String)))*int64(len(args[1].(types.String))) > maxCompared {
						cutOff()
					}
					if len(args) == 2 {
						return search.Binary(args[0], args[1])
					}
					return search.Function(args...)
				}))))
		}
	}
	return env.Extend(bounded...)
}

// distinct compares every pair, so it does not start what it could not pay for.
func distinct(list ref.Val) ref.Val {
	items := list.(traits.Lister)
	if size := items.Size().(types.Int); size*size > maxCost {
		cutOff()
	}
	var kept []ref.Val
	for all := items.Iterator(); all.HasNext() == types.True; {
		item := all.Next()
		if !slices.ContainsFunc(kept, func(other ref.Val) bool { return item.Equal(other) == types.True }) {
			kept = append(kept, item)
		}
	}
	return List(kept)
}
