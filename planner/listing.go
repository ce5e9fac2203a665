package planner

import (
	"cmp"
	"encoding/json"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar/diag"
)

// listings gives commands that list the rows. They run before the apply, so
// they use the accepted schema's names.
func (b *breach) listings() []diag.Command {
	typeName, columns := b.acceptedNames().Type, b.acceptedNames().Columns
	unseen := (b.Undeclared || b.check.AdoptedOnly) && b.check.Rule != RuleRequired
	if typeName == "" || unseen || b.check.Rule == RuleEndpoints && b.check.Accepted == nil {
		return []diag.Command{diag.Schema("graph", "dump")}
	}
	all := exportOf(typeName)
	if commands := b.listingsByEnds(all); commands != nil {
		return commands
	}
	if b.check.Rule == RuleAssert && b.check.Accepted == nil && len(b.values) == 0 && isPasteable(b.check.Expression) {
		return []diag.Command{all.Flag("--filter", "!("+b.check.Expression+")")}
	}
	if b.check.Rule == RuleAssert || b.p.IsComputed() && b.check.Rule == RuleFits || len(columns) == 0 || slices.Contains(columns, "") {
		return []diag.Command{all}
	}
	if b.check.Rule == RuleRequired && b.isTranslated([]string{catalog.NoValue}) {
		return []diag.Command{all}
	}
	if b.check.Rule == RuleRequired {
		return []diag.Command{all.Flag("--where", columns[0]+"=null")}
	}
	var commands []diag.Command
	for _, value := range b.values[:min(len(b.values), maxListings)] {
		command, ok := b.withValue(all, value)
		if !ok {
			return []diag.Command{all}
		}
		commands = append(commands, command)
	}
	if len(commands) == 0 {
		return []diag.Command{all}
	}
	return commands
}

// withValue narrows an export to the rows that have a key of Violation.Values, if a filter can.
func (b *breach) withValue(command diag.Command, value string) (diag.Command, bool) {
	columns := b.acceptedNames().Columns
	parts := tupleParts(value, len(columns))
	if parts == nil || slices.Contains(columns, "") || !isPasteable(strings.Join(parts, "")) || b.check.Rule == RulePreserved || b.isTranslated(parts) {
		return command, false
	}
	for i, part := range parts {
		command = command.Flag("--where", columns[i]+"="+part)
	}
	return command, true
}

// listingsByEnds gives nil unless the types of their ends tell the edges at fault from others.
func (b *breach) listingsByEnds(all diag.Command) (commands []diag.Command) {
	bySource, byTarget := slices.Contains(b.check.Columns, catalog.SrcID), slices.Contains(b.check.Columns, catalog.DstID)
	add := func(command diag.Command) {
		if len(commands) < maxListings && !slices.ContainsFunc(commands, func(c diag.Command) bool { return slices.Equal(c, command) }) {
			commands = append(commands, command)
		}
	}
	switch {
	case b.acceptedNames().EndTypeColumns == nil:
	case b.check.Rule == RuleEndpoints:
		for _, pair := range b.values {
			from, to, _ := strings.Cut(pair, " -> ")
			add(b.withEndTypes(all, from, to))
		}
	case b.check.Rule == RuleUnique && (bySource || byTarget):
		for _, s := range b.Samples {
			value := string(s.Value)
			if len(b.check.Columns) == 1 {
				_ = json.Unmarshal(s.Value, &value) // an id is a string
			}
			command, ok := b.withValue(all, value)
			if !ok {
				return nil
			}
			if bySource {
				command = b.withEndTypes(command, s.FromType, "")
			}
			if byTarget {
				command = b.withEndTypes(command, "", s.ToType)
			}
			add(command)
		}
	}
	return commands
}

// withEndTypes narrows an export to the edges whose ends are of these types. "" stands for any.
func (b *breach) withEndTypes(command diag.Command, from, to string) diag.Command {
	accepted, wanted := b.acceptedNames(), map[string]string{catalog.SrcTypeColumn: from, catalog.DstTypeColumn: to}
	for _, column := range accepted.EndTypeColumns {
		if name := wanted[column]; name != "" {
			command = command.Flag("--where", column+"="+cmp.Or(accepted.RenamedEnds[name], name))
		}
	}
	return command
}

func (b *breach) acceptedNames() AcceptedNames {
	if b.check.Accepted != nil {
		return *b.check.Accepted
	}
	return AcceptedNames{Type: b.t.Name, Columns: b.columns, EndTypeColumns: b.t.EndTypeColumns()}
}

// isTranslated reports whether rows hold one of the values only once this
// version's remap or conversion applies, so that a filter would miss them today.
func (b *breach) isTranslated(values []string) bool {
	for i, id := range b.check.Columns {
		p := b.t.PropertyByID(id)
		if p == nil || len(p.History) == 0 {
			continue
		}
		if era := p.History[len(p.History)-1]; era.Since == b.c.Version {
			if (era.Respells || era.Clears() && p.Default != "") && b.check.Rule != RuleFits {
				return true
			}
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

func exportOf(typeName string) diag.Command { return diag.Schema("export").Flag("--type", typeName) }

// isPasteable is false for NUL, which no argument can hold.
func isPasteable(value string) bool {
	return len(value) <= maxPasted && !strings.Contains(value, "\x00")
}
