package generate

import (
	_ "embed"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/warpschema/warpschema/internal/lazy"
)

//go:embed helpers.ts
var helperSource string

// helper is one declaration of helpers.ts, where blank lines part them.
type helper struct {
	name, source string
}

var helpers = sync.OnceValue(func() (all []helper) {
	declaration := regexp.MustCompile(`(?m)^(?:export |declare )?(?:function|type|class) (\w+)`)
	for source := range strings.SplitSeq(strings.TrimSpace(strings.ReplaceAll(helperSource, "\r\n", "\n")), "\n\n") {
		all = append(all, helper{declaration.FindStringSubmatch(source)[1], source})
	}
	return all
})

// tsToken matches a comment, a string, a pattern, a member or a name. Only a name is captured, with any colon that makes it a key.
var tsToken = lazy.Regexp(`//.*|(?s:/\*.*?\*/)|"(?:\\.|[^"\\])*"|'[^']*'|/(?:\\.|[^ /\\])(?:\\.|\[(?:\\.|[^\]\\])*\]|[^/\\\n])*/\w*|\.\.\.|\.\w+|(\w+(?:\??:)?)`)

// helpersFor gives the declarations that some code needs, and those that they need.
func helpersFor(code string) (sources []string) {
	used := map[string]bool{}
	var scan func(code string)
	scan = func(code string) {
		for _, token := range tsToken().FindAllStringSubmatch(code, -1) {
			name := token[1]
			if used[name] {
				continue
			}
			used[name] = true
			if i := slices.IndexFunc(helpers(), func(h helper) bool { return h.name == name }); i >= 0 {
				scan(helpers()[i].source)
			}
		}
	}
	scan(code)
	for _, h := range helpers() {
		if used[h.name] {
			sources = append(sources, h.source)
		}
	}
	return sources
}

// tsNamespace reserves every helper, used or not, so that a type keeps its name as the schema grows. Of
// JavaScript's own names it needs only those that the module uses as types.
func tsNamespace() namespace {
	n := newNamespace("Partial", "Pick", "Omit", "NonNullable", "ReadonlyMap", "RegExp", "Date", "Uint8Array", "K", "nodePrefixes")
	for _, h := range helpers() {
		n[h.name] = true
	}
	return n
}
