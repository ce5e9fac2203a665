package schematest

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/warpschema/warpschema/grammar"
)

// Layout is a way to write a model. The zero Layout is a plain one.
type Layout struct {
	indent, separator, space            string
	oneLine, crlf, lastComma, ownLine   bool
	noBraces, tallValues, lateAnnotated bool
}

// RandomLayout may be an odd one.
func RandomLayout(r *rand.Rand) Layout {
	flip := func() bool { return r.IntN(3) == 0 }
	return Layout{pick(r, "", "\t", "    "), pick(r, "", "", ",", ";"), pick(r, "", " ", "  "), flip(), flip(), flip(), flip(), flip(), flip(), flip()}
}

// Text writes a model, with the hints that lead to it from the base.
func (m Model) Text(base Model, l Layout) string {
	w := writer{m, base, l}
	text := "// The head of the file.\n\n"
	for _, path := range m.things(declarations...) {
		text += w.commented(path, "", w.declaration(path)) + "\n"
	}
	if l.crlf {
		return strings.ReplaceAll(text, "\n", "\r\n")
	}
	return text
}

// Comments gives the text of each.
func (m Model) Comments() (all []string) {
	for _, path := range m.things(everything...) {
		for _, attribute := range []string{".comment", ".remark"} {
			if m[path+attribute] != "" {
				all = append(all, m[path+attribute])
			}
		}
	}
	return all
}

func (m Model) hint(base Model, path string) string {
	switch was, is := base[path+".name"], m[path+".name"]; {
	case was == "" || was == is || m[path+".kind"] == "enum":
		return ""
	case m[path+".kind"] == "value":
		return fmt.Sprintf(" @remap(%q, to=%q)", was, is)
	default:
		return fmt.Sprintf(" @rename_from(%q)", was)
	}
}

type writer struct {
	m, base Model
	Layout
}

// with gives nothing if the attribute is not set, and the name of what it refers to if it is a path.
func (w writer) with(key, format string) string {
	if w.m[key] == "" {
		return ""
	}
	value := w.m[key]
	if value[0] == '/' {
		value = grammar.QuoteEnumValue(w.m[value+".name"])
	}
	return strings.ReplaceAll(format, "%", value)
}

func (w writer) commented(path, indent, text string) string {
	// The kind of comment goes with its text, since a change of it is an edit.
	comment := func(text string) string {
		if len(text)%2 == 0 {
			return "/* " + text + " */"
		}
		return "// " + text
	}
	before, after := w.m[path+".comment"], w.m[path+".remark"]
	if text = indent + text; before != "" {
		text = "\n" + w.indent + comment(before) + "\n" + strings.TrimLeft(text, "\n")
	}
	if after != "" {
		text += w.space + comment(after) + "\n"
	}
	return text
}

func (w writer) annotations(path string) (text string) {
	if description := w.m[path+".description"]; description != "" {
		text = " @description(" + grammar.Quote(description) + ")"
	}
	if w.m[path+".kind"] == "value" {
		return text
	}
	for _, hinted := range append(w.m.within(path, "value"), path) {
		text += w.m[hinted+".hint"] + w.m.hint(w.base, hinted)
	}
	return text + w.with(path+".card", " @card(%)") + w.with(path+".default", " @default(%)")
}

func (w writer) declaration(path string) string {
	kind, lineEnd := w.m[path+".kind"], "\n"
	if w.oneLine {
		lineEnd = " "
	}
	text := kind + " " + w.m[path+".name"] + w.with(path+".from", ":"+w.space+"%") + w.with(path+".to", w.space+"->"+w.space+"%")
	if implements := w.with(path+".implements", " implements %"); w.lateAnnotated {
		text += implements + w.annotations(path)
	} else {
		text += w.annotations(path) + implements
	}
	members := w.values(path)
	for _, p := range w.m.within(path, "property") {
		members += w.property(p, lineEnd+w.indent)
	}
	if members == "" && kind == "edge" && w.noBraces {
		return text
	}
	return text + w.space + "{" + members + lineEnd + "}"
}

func (w writer) values(path string) (text string) {
	values, indent := w.m.within(path, "value"), w.space
	if w.tallValues {
		indent = "\n" + w.indent
	}
	for i, v := range values {
		value := grammar.QuoteEnumValue(w.m[v+".name"]) + w.annotations(v)
		if i < len(values)-1 || w.lastComma {
			value += ","
		}
		text += w.commented(v, indent, value)
	}
	return text
}

func (w writer) property(path, indent string) string {
	name, typ := w.m[path+".name"], w.m[path+".type"]
	if typ = cmp.Or(w.m[typ+".name"], typ); typ == "enum" {
		typ += "(" + w.values(path) + ")"
	}
	if w.m[path+".nullable"] == "yes" {
		typ += "?"
	}
	text := name + ":" + w.space + typ + w.annotations(path)
	rules := w.with(path+".range", " @range("+name+","+w.space+"%)") + w.with(path+".unique", " @unique("+name+")")
	assertion := w.with(path+".assert", indent+`@assert("`+name+` != null")`)
	if w.ownLine && rules != "" {
		return w.commented(path, indent, text+w.separator) + "\n" + rules + assertion
	}
	return w.commented(path, indent, text+rules+w.separator) + assertion
}
