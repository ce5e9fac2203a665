package lsp

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/warpschema/warpschema/grammar"
	"github.com/warpschema/warpschema/grammar/diag"
)

// quickFixes offers those of the findings on the lines of the range.
func (r *request) quickFixes(context.Context) ([]codeAction, error) {
	actions := []codeAction{}
	for _, f := range r.schema.findingsIn(r.doc) {
		if at := f.diagnostic.Range; at.End.Line < r.Range.Start.Line || at.Start.Line > r.Range.End.Line {
			continue
		}
		offer := func(title string, e edits) {
			if len(e) > 0 {
				actions = append(actions, codeAction{title, "quickfix", []diagnostic{f.diagnostic}, e.forEditor()})
			}
		}
		offer(r.remedy(f))
		for _, fix := range f.fixes {
			if fix.Edit != nil {
				offer(strings.Join(append([]string{fix.Text}, fix.Lines()...), " "), r.schema.editsOf(fix.Edit))
			}
		}
	}
	return actions, nil
}

// remedy reads the remedies of the compiler that say exactly what to write.
func (r *request) remedy(f finding) (title string, e edits) {
	doc, e := r.doc, edits{}
	write := func(span grammar.Span, text string) (string, edits) {
		e.replace(doc, span, text)
		return "Write " + text, e
	}
	says := func(parts ...string) bool {
		return slices.ContainsFunc(parts, func(part string) bool { return strings.Contains(f.Message, part) })
	}
	meant, isGuess := between(f.Remedy, "did you mean ", "?")
	spelled, isSpelled := strings.CutPrefix(f.Remedy, "write ")
	missing, isMissing := strings.CutPrefix(f.Remedy, "declare it: ")
	line, isUnclosed := strings.CutPrefix(f.Remedy, `add "}" after line `)
	switch {
	case f.code != "":
	case isGuess && says(" is not a value of "):
		if strings.HasPrefix(doc.at(f.span), `"`) {
			return write(f.span, grammar.Quote(meant))
		}
		return write(f.span, grammar.QuoteEnumValue(meant))
	case isGuess && says(" embeds "): // it points at the vector
		if d, p := r.schema.index().declaredAt(doc, f.span.Start); p != nil {
			for _, a := range d.member(p).named("embed") {
				return write(a.Arguments[0].Span, meant)
			}
		}
	case isGuess && strings.HasPrefix(f.Message, "only the first argument"), isGuess && says("takes a string, a number or a word"): // at an argument
		if a, ok := r.schema.index().annotationAt(doc, f.span.Start); ok {
			return write(annotationName(a), "@"+meant)
		}
	case isGuess:
		return write(f.span, strings.Trim(meant, `"`))
	case isSpelled && strings.HasPrefix(f.Message, "in "):
		if a, ok := r.schema.index().annotationAt(doc, f.span.Start); ok && len(a.Arguments) > 0 && isWholeExpression(spelled) {
			return write(a.Arguments[0].Span, `"`+spelled+`"`)
		}
	case isSpelled && says("with a capital letter", "a bare enum value"):
		if spelled, _, _ = strings.Cut(spelled, "; add "); !strings.Contains(spelled, " ... ") {
			return write(f.span, spelled)
		}
	case isSpelled && strings.HasPrefix(spelled, "@") && says("takes no arguments", "names a column twice", " is empty"):
		if a, ok := r.schema.index().annotationAt(doc, f.span.Start); ok && strings.HasPrefix(spelled, "@"+a.Name) {
			return write(a.Span, spelled)
		}
	case f.Remedy == "write // instead":
		return write(f.span, "//")
	case f.Remedy == "keep one" && strings.HasSuffix(f.Message, " is repeated"):
		if a, ok := r.schema.index().annotationAt(doc, f.span.Start+1); ok {
			e.remove(doc, a)
		}
		return "Remove this " + doc.at(f.span), e
	case f.Remedy == "remove it" || strings.HasPrefix(f.Remedy, "remove it: "):
		e.replace(doc, f.span, "")
		return "Remove " + doc.at(f.span), e
	case isMissing:
		end := doc.lineEnd()
		e.replace(doc, pointAt(len(strings.TrimRight(doc.text, "\r\n"))), end+end+missing)
		return "Declare " + missing, e
	case isUnclosed:
		if number, err := strconv.Atoi(line); err == nil {
			e.replace(doc, pointAt(doc.line(number-1).End), doc.lineEnd()+"}")
		}
		return `Add "}"`, e
	}
	return "", nil
}

// isWholeExpression is false of advice in words, and of an expression that was cut short.
func isWholeExpression(remedy string) bool {
	return !strings.HasPrefix(remedy, "a fixed offset") && !strings.HasSuffix(remedy, "…")
}

func between(text, prefix, suffix string) (string, bool) {
	text, starts := strings.CutPrefix(text, prefix)
	text, ends := strings.CutSuffix(text, suffix)
	return text, starts && ends
}

// editsOf carries out a plan's fix.
func (s *schema) editsOf(edit *diag.Edit) edits {
	doc, e := s.document(edit.Pos.File), edits{}
	if doc == nil {
		return nil
	}
	x := s.index()
	d, p := x.declaredAt(doc, doc.offsetOf(edit.Pos))
	if d == nil {
		return nil
	}
	h := d.header()
	if p != nil {
		h = d.member(p)
	}
	if p != nil && edit.Declare != "" {
		e.replace(doc, grammar.Span{Start: p.Name.Span.Start, End: p.Type.Span.End}, edit.Declare)
	}
	added, removed := parseAnnotations(edit.Add), parseAnnotations(edit.Remove)
	for _, a := range h.annotations {
		if hasAnnotation(removed, a) || !hasAnnotation(added, a) && slices.ContainsFunc(added, func(b grammar.Annotation) bool { return displaces(b, a) }) {
			e.remove(doc, a)
		}
	}
	for i, a := range added {
		if !hasAnnotation(h.annotations, a) {
			e.annotate(h, edit.Add[i])
		}
	}
	// A property has the remaps of its named enum too.
	if p != nil && x.enumOf(p) != nil {
		shared := x.enumOf(p).header()
		for _, a := range shared.named("remap") {
			if hasAnnotation(removed, a) && !hasAnnotation(h.annotations, a) {
				e.remove(shared.doc, a)
			}
		}
	}
	return e
}

// parseAnnotations gives none unless each text is one annotation.
func parseAnnotations(texts []string) []grammar.Annotation {
	file, err := grammar.Parse("", []byte("node N "+strings.Join(texts, " ")+" {}"))
	if err != nil || len(file.Declarations[0].Annotations) != len(texts) {
		return nil
	}
	return file.Declarations[0].Annotations
}

// hasAnnotation does not mind quotes.
func hasAnnotation(list []grammar.Annotation, a grammar.Annotation) bool {
	return slices.ContainsFunc(list, func(b grammar.Annotation) bool {
		return a.Name == b.Name && slices.EqualFunc(a.Arguments, b.Arguments, func(x, y grammar.Argument) bool {
			return x.Keyword == y.Keyword && x.Text == y.Text && len(x.Items) == len(y.Items)
		})
	})
}

// displaces reports whether a new annotation says otherwise than an old one.
func displaces(added, old grammar.Annotation) bool {
	switch {
	case added.Name != old.Name:
		return added.Name == "from" && old.Name == "convert"
	case added.Name == "remap":
		return len(old.Arguments) > 0 && added.Arguments[0].Text == old.Arguments[0].Text
	}
	return added.Name != "rename_from"
}

// declaredAt finds the declaration or the property whose name starts at an offset.
func (x *index) declaredAt(doc *document, offset int) (*declaration, *grammar.Property) {
	d := x.around(doc, offset)
	if d == nil || d.Name.Span.Start == offset {
		return d, nil
	}
	for _, p := range d.Properties {
		if p.Name.Span.Start == offset {
			return d, p
		}
	}
	return nil, nil
}

func (x *index) around(doc *document, offset int) *declaration {
	for _, d := range slices.Backward(x.declarations) {
		if d.doc == doc && touches(d.Span, offset) {
			return d
		}
	}
	return nil
}

func (x *index) annotationAt(doc *document, offset int) (grammar.Annotation, bool) {
	if d := x.around(doc, offset); d != nil {
		all := slices.Concat(d.Annotations, d.Constraints)
		for _, p := range d.Properties {
			all = append(all, p.Annotations...)
		}
		for _, v := range d.Values {
			all = append(all, v.Annotations...)
		}
		for _, a := range all {
			if a.Span.Start <= offset && offset < a.Span.End {
				return a, true
			}
		}
	}
	return grammar.Annotation{}, false
}

// annotationName has the at sign.
func annotationName(a grammar.Annotation) grammar.Span {
	return grammar.Span{Start: a.Span.Start, End: a.Span.Start + len("@") + len(a.Name)}
}
