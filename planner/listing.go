package planner

import (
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
	if len(columns) == 0 || slices.Contains(columns, "") {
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
		parts := tupleParts(value, len(columns))
		if parts == nil || !isPasteable(strings.Join(parts, "")) || b.check.Rule == RulePreserved || b.isTranslated(parts) {
			return []diag.Command{all}
		}
		command := all
		for i, part := range parts {
			command = command.Flag("--where", columns[i]+"="+part)
		}
		commands = append(commands, command)
	}
	if len(commands) == 0 {
		return []diag.Command{all}
	}
	return commands
}

func (b *breach) acceptedNames() AcceptedNames {
	if b.check.Accepted != nil {
		return *b.check.Accepted
	}
	return AcceptedNames{Type: b.t.Name, Columns: b.columns}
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

func exportOf(typeName string) diag.Command { return diag.Schema("export").Flag("--type", typeName) }

// isPasteable is false for NUL, which no argument can hold.
func isPasteable(value string) bool {
	return len(value) <= maxPasted && !strings.Contains(value, "\x00")
}
