package planner

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar"
	"github.com/warpschema/warpschema/grammar/diag"
)

const (
	// maxListings is how many values get a command that lists their rows.
	maxListings = 3
	// maxPasted is the longest value that a remedy repeats.
	maxPasted = 200
)

// remedy gives the way out through the schema, if there is one, and then the
// way through the data.
func (b *breach) remedy() string {
	inSchema := b.schemaRemedy()
	if inSchema == "" {
		return pasteable("Change these rows:", b.listings()...)
	}
	return inSchema + "\n" + pasteable("Or change these rows:", b.listings()...)
}

func (b *breach) schemaRemedy() string {
	switch b.check.Rule {
	case RuleFits:
		return b.remapRemedy()
	case RuleRequired:
		literal := sampleLiteral(b.p.Type)
		switch {
		case b.isIdentifying():
			// One default for all rows would only make them collide.
			if b.isNew() {
				return "Add " + b.p.Name + " as nullable first, load a value for each row, and then make it required."
			}
			return ""
		case literal == "":
			return pasteable("Make it nullable:", b.p.Name+": "+withNullable(b.p.Type, true).String())
		}
		return pasteable("Make "+b.p.Name+" nullable, or say what these rows read as, for example:", "@default("+literal+")")
	case RuleCardinality:
		return "Widen @card on " + b.t.Name + "."
	case RuleEndpoints:
		return "Keep the former ends, and declare an edge type with another name for the new ones."
	case RulePreserved:
		if slices.ContainsFunc(b.p.Merged, func(m catalog.Merge) bool { return m.At == b.c.Version }) {
			return "Keep the properties apart, or drop one in a version of its own."
		}
		if n := len(b.p.History); n > 1 {
			return pasteable("To leave the other data alone, keep the key; add to "+b.p.Name+":", storedHint(b.p.History[n-2].Key))
		}
	}
	return ""
}

func (b *breach) isIdentifying() bool {
	return slices.ContainsFunc(b.t.Constraints, func(c catalog.Constraint) bool {
		return (c.Kind == catalog.Key || c.Kind == catalog.Unique) && slices.Equal(c.Columns, b.columns)
	})
}

// isNew reports whether the plan adds the property, so that no remap can reach its values.
func (b *breach) isNew() bool {
	return b.check.Accepted != nil && len(b.p.History) == 1 && b.p.History[0].Since == b.c.Version
}

func (b *breach) remapRemedy() string {
	t := b.p.Type
	if !t.IsEnum() {
		return ""
	}
	if b.isNew() || b.check.AdoptedOnly {
		return "Add the values to the enum; a later version can @remap them."
	}
	var lines, spent []string
	for _, value := range b.values {
		if _, hinted := b.p.Hints.Remap[value]; hinted {
			spent = append(spent, enumValue(value))
		} else if len(value) <= maxPasted {
			lines = append(lines, fmt.Sprintf("@remap(%s, to=%s)", grammar.Quote(value), grammar.Quote(b.remapTarget(value))))
		}
	}
	var parts []string
	if len(lines) > 0 {
		parts = append(parts, pasteable("Say what each value becomes, by adding to "+b.p.Name+" (check the targets):", lines...))
	}
	if len(spent) > 0 {
		parts = append(parts, listed("The @remap of ", spent)+" is spent. To use it again, apply a version without it first.")
	}
	return strings.Join(parts, "\n")
}

// remapTarget guesses: the same word in another spelling, a near one, a value
// that this version adds, or else the first.
func (b *breach) remapTarget(value string) string {
	values := b.p.Type.EnumValues
	letters := func(s string) string {
		return strings.Map(func(r rune) rune {
			if unicode.IsLetter(r) || unicode.IsDigit(r) {
				return unicode.ToLower(r)
			}
			return -1
		}, s)
	}
	word := letters(value)
	if i := slices.IndexFunc(values, func(v string) bool { return letters(v) == word }); i >= 0 {
		return values[i]
	}
	if near, ok := diag.Suggest(value, values); ok {
		return near
	}
	if i := slices.IndexFunc(values, func(v string) bool { return len(v) > 2 && strings.HasPrefix(word, letters(v)) }); i >= 0 {
		return values[i]
	}
	if n := len(b.p.History); n > 1 {
		if added := without(values, b.p.History[n-2].Type.EnumValues); len(added) > 0 {
			return added[0]
		}
	}
	return values[0]
}

// sampleLiteral gives a @default that compiles, or "" where none would make sense.
func sampleLiteral(t catalog.PropertyType) string {
	switch {
	case t.List:
		return "[]"
	case t.Scalar == catalog.Vector || t.Scalar == catalog.Blob:
		return ""
	case t.IsEnum():
		return grammar.Quote(t.EnumValues[0])
	case t.Scalar == catalog.String:
		return `""`
	case t.Scalar == catalog.Bool:
		return "false"
	case t.Scalar == catalog.Date:
		return `"1970-01-01"`
	case t.Scalar == catalog.DateTime:
		return `"1970-01-01T00:00:00Z"`
	}
	return "0"
}

// listings gives commands that list the rows. They run before the apply, so
// they use the accepted schema's names.
func (b *breach) listings() []string {
	typeName, columns := b.t.Name, b.columns
	if accepted := b.check.Accepted; accepted != nil {
		typeName, columns = accepted.Type, accepted.Columns
	}
	if typeName == "" {
		return []string{"schema graph dump"}
	}
	all := "schema export --type " + shellQuote(typeName)
	if len(columns) == 0 || slices.Contains(columns, "") {
		return []string{all}
	}
	if b.check.Rule == RuleRequired {
		return []string{all + " --where " + shellQuote(columns[0]+"=null")}
	}
	if b.check.AdoptedOnly {
		return []string{"schema graph dump"}
	}
	var commands []string
	for _, value := range b.values[:min(len(b.values), maxListings)] {
		parts := tupleParts(value, len(columns))
		if parts == nil || len(value) > maxPasted || b.check.Rule == RulePreserved || b.isTranslated(parts) {
			return []string{all}
		}
		command := all
		for i, part := range parts {
			command += " --where " + shellQuote(columns[i]+"="+part)
		}
		commands = append(commands, command)
	}
	if len(commands) == 0 {
		return []string{all}
	}
	return commands
}

// isTranslated reports whether rows hold one of the values only once this
// version's remap applies, so that a filter would miss them today.
func (b *breach) isTranslated(values []string) bool {
	for i, id := range b.check.Columns {
		p := b.t.PropertyByID(id)
		if p == nil || len(p.History) == 0 {
			continue
		}
		if era := p.History[len(p.History)-1]; era.Since == b.c.Version {
			for _, to := range era.Remap {
				if to == values[i] {
					return true
				}
			}
		}
	}
	return false
}

// tupleParts splits a key of Violation.Values into one text for each column, or gives nil.
func tupleParts(value string, columns int) []string {
	if columns == 1 {
		return []string{value}
	}
	var items []json.RawMessage
	if json.Unmarshal([]byte(value), &items) != nil || len(items) != columns {
		return nil
	}
	parts := make([]string, columns)
	for i, item := range items {
		if json.Unmarshal(item, &parts[i]) != nil {
			parts[i] = string(item)
		}
	}
	return parts
}

// shellQuote gives one word of printable characters on one line.
func shellQuote(word string) string {
	plain := func(r rune) bool {
		return r < unicode.MaxASCII && (unicode.IsLetter(r) || unicode.IsDigit(r) || strings.ContainsRune("_-.,:=+/@%", r))
	}
	if !strings.ContainsFunc(word, func(r rune) bool { return !plain(r) }) {
		return word
	}
	if !strings.ContainsFunc(word, func(r rune) bool { return !unicode.IsPrint(r) || r == unicode.ReplacementChar }) {
		return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
	}
	var b strings.Builder
	b.WriteString("$'")
	for _, c := range []byte(word) {
		if plain(rune(c)) {
			b.WriteByte(c)
		} else {
			fmt.Fprintf(&b, `\%03o`, c)
		}
	}
	return b.String() + "'"
}
