package planner

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// listings gives commands that list the rows. They run before the apply, so
// they use the accepted schema's names.
func (b *breach) listings() []string {
	typeName, columns := b.acceptedNames().Type, b.acceptedNames().Columns
	unseen := (b.Undeclared || b.check.AdoptedOnly) && b.check.Rule != RuleRequired
	if typeName == "" || unseen || b.check.Rule == RuleEndpoints && b.check.Accepted == nil {
		return []string{"schema graph dump"}
	}
	all := "schema export --type " + shellQuote(typeName)
	if len(columns) == 0 || slices.Contains(columns, "") {
		return []string{all}
	}
	if b.check.Rule == RuleRequired {
		return []string{all + " --where " + shellQuote(columns[0]+"=null")}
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
