package planner

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar"
	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/internal/scalar"
)

const (
	// maxListings is how many values get a command that lists their rows.
	maxListings = 3
	// maxPasted is the longest value that a remedy repeats.
	maxPasted = 200
)

// fixes gives the ways out through the schema, if there are any, and then the
// way through the data.
func (b *breach) fixes(spec ruleSpec) diag.Fixes {
	if spec.fixes != nil {
		return spec.fixes(b)
	}
	var inSchema diag.Fixes
	if spec.inSchema != nil && (!b.check.InRevert || b.check.Rule == RuleFits || b.check.Rule == RuleRequired) {
		inSchema = spec.inSchema(b)
	}
	if len(inSchema) == 0 {
		return diag.Fixes{{Text: "Change these rows:", Commands: b.listings()}}
	}
	return append(inSchema, diag.Fix{Text: "Or change these rows:", Commands: b.listings()})
}

func (b *breach) endpointsFixes() diag.Fixes {
	if b.check.Accepted == nil { // the ends changed in an earlier version
		return nil
	}
	if b.t.FormerUnions != nil {
		return diag.Fixes{advice("Keep those types among the ends.")}
	}
	return diag.Fixes{advice("Keep the former ends, and declare an edge type with another name for the new ones.")}
}

func (b *breach) overwriteFixes() diag.Fixes {
	if slices.ContainsFunc(b.p.Merged, func(m catalog.Merge) bool { return m.At == b.c.Version }) {
		return diag.Fixes{
			advice("A row is mended by clearing the value that should go."),
			advice("Keep the properties apart, or drop one in a version of its own."),
		}
	}
	if n := len(b.p.History); n > 1 {
		return diag.Fixes{annotating("To leave the other data alone, keep the key; add to "+b.p.Name+":", b.p.Pos, storedHint(b.p.History[n-2].Key))}
	}
	return nil
}

func (b *breach) requiredFixes() diag.Fixes {
	literal := b.sampleDefault()
	switch {
	case b.check.InRevert && b.isComputedNow():
		return diag.Fixes{advice("Let the expression give a value where an input has none, or write a value to an input before the revert.")}
	case b.check.InRevert:
		return diag.Fixes{advice("Give the earlier version's file too, with a @from on " + b.p.Name + " that gives these rows a value.")}
	case b.check.DefaultOf != "" && !b.isComputedNow():
		return diag.Fixes{annotating("To keep the value that these rows read as, add to "+b.p.Name+":", b.p.Pos, fromHint(b.check.DefaultOf))}
	case b.isComputedNow():
		return diag.Fixes{advice("Make " + b.p.Name + " nullable, or let the expression give a value where an input has none, as in x != null ? x : 0.")}
	case b.p.History[len(b.p.History)-1].Clears() && b.p.History[len(b.p.History)-1].Since == b.c.Version && b.check.Code == CodeNarrowEnum:
		return diag.Fixes{advice("Make " + b.p.Name + " nullable, or give it a @remap of its own with another target than null.")}
	case b.isIdentifying() && b.isNew():
		return diag.Fixes{advice("Add " + b.p.Name + " as nullable first, load a value for each row, and then make it required.")}
	case b.isIdentifying():
		return nil // one default for all rows would only make them collide
	case literal == "":
		nullable := &diag.Edit{Pos: b.p.Pos, Declare: b.p.Name + ": " + withNullable(b.p.Type, true).String()}
		return diag.Fixes{{Text: "Make it nullable:", Edit: nullable}}
	}
	return diag.Fixes{annotating("Make "+b.p.Name+" nullable, or say what these rows read as, for example:", b.p.Pos, "@default("+literal+")")}
}

// cardinalityFixes lists the edges of the first few nodes that have too many.
func (b *breach) cardinalityFixes() diag.Fixes {
	fixes, typeName := diag.Fixes{advice("Widen @card on " + b.t.Name + ".")}, b.acceptedNames().Type
	if tooFew := slices.ContainsFunc(b.values, b.isTooFew); tooFew && typeName == "" {
		fixes = append(fixes, advice("Or apply "+b.t.Name+" without the minimum first, and load the missing edges."))
	} else if tooFew {
		fixes = append(fixes, advice("Or load the missing edges."))
	}
	if !slices.ContainsFunc(b.values, b.isTooMany) {
		return fixes
	}
	var commands []diag.Command
	for _, s := range b.Samples {
		if typeName != "" && len(commands) < maxListings && isPasteable(s.ID) && b.isTooMany(string(s.Value)) {
			commands = append(commands, b.withEndTypes(exportOf(typeName).Flag("--where", catalog.SrcColumn+"="+s.ID), s.FromType, ""))
		}
	}
	if commands == nil {
		commands = b.listings()
	}
	return append(fixes, diag.Fix{Text: "Or remove some of these edges:", Commands: commands})
}

func (b *breach) isTooFew(degree string) bool {
	n, err := strconv.ParseUint(degree, 10, 32)
	return err == nil && n < uint64(b.t.Card.Min)
}

func (b *breach) isTooMany(degree string) bool { return !b.isTooFew(degree) }

func (b *breach) isIdentifying() bool {
	return slices.ContainsFunc(b.t.Constraints, func(c catalog.Constraint) bool {
		return (c.Kind == catalog.Key || c.Kind == catalog.Unique) && slices.Equal(c.Columns, b.columns)
	})
}

func (b *breach) isComputedNow() bool {
	n := len(b.p.History)
	return n > 0 && b.check.Accepted != nil && b.p.History[n-1].From != nil && b.p.History[n-1].From.Expression != "" && b.p.History[n-1].Since == b.c.Version
}

// isNew reports whether the plan adds the property, so that no remap can reach its values.
func (b *breach) isNew() bool {
	return b.check.Accepted != nil && len(b.p.History) == 1 && b.p.Forebears == nil && b.p.History[0].Since == b.c.Version
}

func (b *breach) remapFixes() diag.Fixes {
	t := b.p.Type
	words := slices.DeleteFunc(slices.Clone(b.values), func(value string) bool { return b.Misshapen[value] >= b.Values[value] })
	if b.check.Code == CodeCannotGoBack && (!t.IsEnum() || b.p.History[len(b.p.History)-1].From != nil) {
		return diag.Fixes{advice("Give the earlier version's file too, with a @from on " + b.p.Name + " that says what the later writes become.")}
	}
	if b.isComputedNow() {
		return diag.Fixes{advice("Let the expression cover these rows, with a condition.")}
	}
	if b.check.Code == CodeConvert && !t.IsEnum() {
		return diag.Fixes{advice("To say what such values become, replace @convert by an expression in @from.")}
	}
	if t.Scalar == catalog.Content {
		return diag.Fixes{advice("Fetch the objects from a clone that has them, or load the attachments again.")}
	}
	if !t.IsEnum() || len(words) == 0 {
		return nil
	}
	if b.isNew() || b.check.AdoptedOnly {
		return diag.Fixes{advice("Add the values to the enum; a later version can @remap them.")}
	}
	var lines, spent []string
	for _, value := range words {
		if _, hinted := b.p.Hints.Remap[value]; hinted {
			spent = append(spent, enumValue(value))
		} else if len(value) <= maxPasted {
			lines = append(lines, remapHint(value, b.remapTarget(value)))
		}
	}
	var fixes diag.Fixes
	switch {
	case len(lines) == 0:
	case b.check.Code == CodeCannotGoBack:
		fixes = append(fixes, annotating("Give the earlier version's file too, and add to "+b.p.Name+" what each value becomes (check the targets):", b.p.Pos, lines...))
	case b.p.Enum != nil:
		fixes = append(fixes, annotating("Say what each value becomes, by adding to "+b.p.Name+", or for all its users to enum "+b.p.Enum.Name+" (check the targets):", b.p.Pos, lines...))
	default:
		fixes = append(fixes, annotating("Say what each value becomes, by adding to "+b.p.Name+" (check the targets):", b.p.Pos, lines...))
	}
	if len(spent) > 0 {
		fixes = append(fixes, advice(listed("The @remap of ", spent)+" is spent. To use it again, apply a version without it first."))
	}
	return fixes
}

// remapTarget guesses: the same word in another spelling, a near one, a value
// that this version adds, the default, or else the first.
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
	for _, era := range slices.Backward(b.p.History) {
		sources := slices.DeleteFunc(slices.Clone(values), func(v string) bool { to, remapped := era.Remap[v]; return !remapped || to != value })
		if b.check.Code == CodeCannotGoBack && len(sources) > 0 {
			return sources[0]
		}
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
	if i := slices.IndexFunc(values, func(v string) bool { return strconv.Quote(v) == b.p.Default }); i >= 0 {
		return values[i]
	}
	return values[0]
}

// sampleDefault gives a @default that the property's own constraints allow, or "".
func (b *breach) sampleDefault() string {
	literal, texts := sampleLiteral(b.p.Type), slices.Clone(b.p.Type.EnumValues)
	if texts == nil {
		texts = []string{""}
	}
	for _, c := range b.t.Constraints {
		switch {
		case !slices.Equal(c.Columns, b.columns):
		case c.Kind == catalog.Range && c.Min != "" && c.Min.Rat().Sign() > 0:
			literal = string(c.Min)
		case c.Kind == catalog.Range && c.Max != "" && c.Max.Rat().Sign() < 0:
			literal = string(c.Max)
		case c.Kind == catalog.Check:
			texts = slices.DeleteFunc(texts, func(text string) bool { matches, _ := regexp.MatchString(c.Pattern, text); return !matches })
			if len(texts) == 0 {
				return ""
			}
			literal = grammar.Quote(texts[0])
		}
	}
	if scalar.Of(b.p.Type.Scalar).Class == scalar.Whole && strings.Contains(literal, ".") {
		return "" // a bound that is no integer
	}
	return literal
}

// sampleLiteral gives a @default that compiles, or "" where none would make sense.
func sampleLiteral(t catalog.PropertyType) string {
	switch {
	case t.List:
		return "[]"
	case t.IsEnum():
		return grammar.Quote(t.EnumValues[0])
	}
	return scalar.Of(t.Scalar).Zero
}

// cycleFixes lists the first few edges that lie on a cycle.
func (b *breach) cycleFixes() diag.Fixes {
	commands, typeName := []diag.Command(nil), b.acceptedNames().Type
	for _, s := range b.Samples {
		if typeName != "" && len(commands) < maxListings && isPasteable(s.ID) {
			commands = append(commands, b.withEndTypes(exportOf(typeName).Flag("--where", catalog.RowColumn+"="+s.ID), s.FromType, s.ToType))
		}
	}
	if commands == nil {
		commands = b.listings()
	}
	return diag.Fixes{{Text: "Remove an edge of each cycle, such as one of these:", Commands: commands}}
}
