package catalog

import (
	"fmt"
	"strings"

	"github.com/warpschema/warpschema/grammar/diag"
)

// maxDiagnostics keeps the report on a hopeless file short and quick.
const maxDiagnostics = 200

// reporter collects diagnostics.
type reporter struct {
	errors, warnings diag.List
	compared         int // words that suggest has looked at
}

// note is the diagnostic just reported, or holds nil if the list was full.
type note struct {
	*diag.Diagnostic
	from *reporter
}

func (r *reporter) errorf(pos diag.Position, format string, args ...any) note {
	return r.report(&r.errors, diag.Error, pos, format, args...)
}

func (r *reporter) warnf(pos diag.Position, format string, args ...any) note {
	return r.report(&r.warnings, diag.Warning, pos, format, args...)
}

func (r *reporter) report(list *diag.List, severity diag.Severity, pos diag.Position, format string, args ...any) note {
	if len(*list) > maxDiagnostics {
		return note{}
	}
	*list = append(*list, diag.Diagnostic{Severity: severity, Pos: pos, Message: brief(format, args...)})
	return note{&(*list)[len(*list)-1], r}
}

// brief formats a message, less its middle if the names in it are absurdly long.
func brief(format string, args ...any) string {
	const half = 200
	text := fmt.Sprintf(format, args...)
	if len(text) <= 2*half {
		return text
	}
	return strings.ToValidUTF8(text[:half]+" ... "+text[len(text)-half:], "")
}

func (n note) help(format string, args ...any) note {
	if n.Diagnostic != nil {
		n.Remedy = brief(format, args...)
	}
	return n
}

// suggest replaces the remedy if word is a near miss. Listing the known words
// may be costly, so it waits until the diagnostic is sure to be shown.
func (n note) suggest(word string, known func() []string) {
	const budget = 200_000
	if n.Diagnostic == nil || n.from.compared > budget {
		return
	}
	words := known()
	n.from.compared += len(words)
	if near, ok := diag.Suggest(word, words); ok {
		n.help("did you mean %s?", near)
	}
}

// finishList sorts a reporter's list, adds source lines, and says if it was cut short.
func finishList(list diag.List, sources []Source) diag.List {
	if len(list) > maxDiagnostics {
		severity := list[0].Severity
		list[maxDiagnostics] = diag.Diagnostic{Severity: severity, Message: fmt.Sprintf("stopped after %d %ss", maxDiagnostics, severity)}
	}
	list[:min(len(list), maxDiagnostics)].Sort()
	for _, source := range sources {
		list.Attach(source.Name, source.Text)
	}
	return list
}
