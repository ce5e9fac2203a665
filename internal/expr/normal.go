package expr

import (
	"fmt"

	"cel.dev/cel-go/common/ast"
	"cel.dev/cel-go/common/debug"
)

// NormalForm is equal for two expressions that differ only in spacing, comments, quotes, needless
// parentheses or the spelling of a literal. One that does not parse is its own.
func NormalForm(source string) string {
	if source == "" || len(source) > 4*maxLength {
		return source
	}
	env, err := language()
	if err != nil {
		return source
	}
	parsed, issues := env.Parse(source)
	if issues.Err() != nil {
		return source
	}
	return debug.ToAdornedDebugString(parsed.NativeRep().Expr(), distinctions{})
}

// distinctions tells apart what the library prints alike: 2 and 2.0, and [x] and [?x].
type distinctions struct{}

func (distinctions) GetMetadata(node any) string {
	switch e, ok := node.(ast.Expr); {
	case ok && e.Kind() == ast.LiteralKind:
		return ":" + e.AsLiteral().Type().TypeName()
	case ok && e.Kind() == ast.ListKind:
		return fmt.Sprint(e.AsList().OptionalIndices())
	}
	return ""
}

// Same reports whether two expressions have one normal form.
func Same(a, b string) bool { return a == b || a != "" && b != "" && NormalForm(a) == NormalForm(b) }
