package expr

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"cel.dev/cel-go/cel"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/internal/lazy"
	"github.com/warpschema/warpschema/internal/scalar"
	"github.com/warpschema/warpschema/internal/words"
)

var (
	wrapped    = lazy.Regexp(`wrapper\((\w+(?:\(\w+\))?)\)`)
	undeclared = lazy.Regexp(`undeclared reference to '([^']*)'`)
	// tokens splits an expression into strings, names, numbers and operators.
	tokens = lazy.Regexp(`'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|\w+(?:\.\w+)*|[=!<>]=+|<>|&&|\|\||(?s:.)`)
)

// plainType leaves out that an input may be null.
func plainType(text string) string {
	return strings.ReplaceAll(wrapped().ReplaceAllString(text, "$1"), "google.protobuf.Timestamp", "timestamp")
}

func faultOf(source string, issues *cel.Issues) *Error {
	first := issues.Errors()[0]
	message, _, _ := strings.Cut(plainType(first.Message), " (in container")
	message, _, _ = strings.Cut(message, " expecting {")
	fault := &Error{Offset: max(first.Location.Column(), 0), Message: words.Clip(message, 200)}
	for _, line := range strings.SplitAfter(source, "\n")[:max(first.Location.Line()-1, 0)] {
		fault.Offset += utf8.RuneCountInString(line)
	}
	if strings.Contains(message, "recursion") {
		fault.Message, fault.Remedy = fmt.Sprintf("the expression nests deeper than the limit of %d", maxDepth), "compute it in several versions"
	}
	return fault
}

// fromElsewhere gives CEL's spelling of what other languages write.
var fromElsewhere = map[string]string{
	"=": "==", "===": "==", "!==": "!=", "<>": "!=", "and": "&&", "AND": "&&", "or": "||", "OR": "||", "not": "!",
	"None": "null", "nil": "null", "NULL": "null", "True": "true", "False": "false", "len": "size", "str": "string", "float": "double",
	"round": "math.round", "floor": "math.floor", "ceil": "math.ceil", "abs": "math.abs", "min": "math.least", "max": "math.greatest", "JSON.parse": "json.decode",
}

// methodsFromElsewhere is the same for what follows a dot.
var methodsFromElsewhere = map[string]string{
	"toLowerCase": "lowerAscii", "lower": "lowerAscii", "toUpperCase": "upperAscii", "upper": "upperAscii", "strip": "trim", "length": "size",
	"includes": "contains", "startswith": "startsWith", "endswith": "endsWith", "replaceAll": "replace",
}

// remedy tries the usual slips, and offers the first mending that checks.
func remedy(source string, scope nameTypes, result catalog.PropertyType, fault *Error) string {
	names := slices.Sorted(maps.Keys(scope))
	isWhole := func(token string) bool { return strings.Trim(token, "0123456789") == "" }
	base := func(token string) string { // of name.method
		if _, known := scope[token]; !known && strings.Contains(token, ".") {
			return token[:strings.LastIndex(token, ".")]
		}
		return token
	}
	respelled := func(token string) string {
		name := base(token)
		_, known := scope[name]
		_, hidden := scope["self."+name]
		switch near, ok := diag.Suggest(name, names); {
		case known && hidden && slices.Contains(reserved, name):
			return "self." + token
		case !known && fromElsewhere[token] != "":
			return fromElsewhere[token]
		case known && name != token && methodsFromElsewhere[token[len(name)+1:]] != "":
			method := methodsFromElsewhere[token[len(name)+1:]]
			if !strings.Contains(source, token+"(") {
				method += "()"
			}
			return name + "." + method
		case !known && ok && strings.Contains(fault.Message, "'"+strings.Split(name, ".")[0]+"'"):
			return near + token[len(name):]
		case !known && strings.Contains(fault.Message, "'"+name+"'"):
			near, _ = diag.Suggest(token, names)
			return cmp.Or(near, token)
		}
		return token
	}
	numbers := func(conversion string, class scalar.Class) func(string) string {
		return func(token string) string {
			if t, known := scope[token]; known && !t.List && scalar.Of(t.Scalar).Class == class {
				return conversion + "(" + token + ")"
			}
			return token
		}
	}
	suffixed := func(suffix string) func(string) string {
		return func(token string) string {
			if isWhole(token) {
				return token + suffix
			}
			return token
		}
	}
	dynamicNull := func(token string) string { return cmp.Or(map[string]string{"null": "dyn(null)"}[token], token) }
	asDoubles := func(token string) string { return numbers("double", scalar.Whole)(suffixed(".0")(token)) }
	for _, rewrite := range []func(string) string{
		respelled, suffixed(".0"), suffixed("u"), dynamicNull, numbers("int", scalar.Whole),
		numbers("double", scalar.Whole), asDoubles, numbers("string", scalar.Whole), numbers("string", scalar.Fraction),
	} {
		mended := tokens().ReplaceAllStringFunc(source, rewrite)
		for _, around := range aroundFor(result) {
			if _, fault := compile(fmt.Sprintf(around, mended), scope, result); fault == nil {
				return "write " + words.Clip(fmt.Sprintf(around, mended), 300)
			}
		}
	}
	switch unknown := undeclared().FindStringSubmatch(fault.Message); {
	case strings.Contains(source, "??"), strings.Contains(fault.Message, "has() macro"), strings.Contains(fault.Message, "'orValue'"):
		return "an absent value is null, as in nick != null ? nick : name"
	case unknown != nil && strings.Contains(source, unknown[1]+"("):
		return "the functions are CEL's, with its string, math, list and optional extensions, and json.decode"
	case unknown != nil:
		names = slices.DeleteFunc(names, func(name string) bool { return strings.HasPrefix(name, "self.") })
		known, quoted := "the names here are "+words.Clip(strings.Join(names, ", "), 300), "'"+unknown[1]+"'"
		asText := tokens().ReplaceAllStringFunc(source, func(token string) string { return cmp.Or(map[string]string{unknown[1]: quoted}[token], token) })
		if _, fault := compile(asText, scope, result); fault == nil {
			return known + "; text needs quotes, as in " + words.Clip(quoted, 60)
		}
		return known
	}
	return "the language is CEL, as in age >= 18 ? name + '!' : 'minor'"
}

// reserved holds the words that CEL keeps for itself. A property of such a name is written self.NAME.
var reserved = strings.Fields("as break const continue else for function if import let loop namespace package return var void while")

// aroundFor gives the conversions that may make a value one of a type, after none.
func aroundFor(t catalog.PropertyType) []string {
	switch class := scalar.Of(t.Scalar).Class; {
	case t.List:
		return []string{"%s", "[%s]"}
	case class == scalar.Whole:
		return []string{"%s", "int(math.round(%s))", "int(%s)"}
	case class == scalar.Fraction:
		return []string{"%s", "double(%s)"}
	case class == scalar.Text:
		return []string{"%s", "string(%s)"}
	case class == scalar.Day, class == scalar.Instant:
		return []string{"%s", "timestamp(%s)"}
	}
	return []string{"%s"}
}
