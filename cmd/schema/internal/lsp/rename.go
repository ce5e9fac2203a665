package lsp

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar"
	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/internal/expr"
	"github.com/warpschema/warpschema/planner"
)

func (r *request) prepareRename(context.Context) (*renameTarget, error) {
	o, err := r.renamed()
	if err != nil {
		return nil, err
	}
	return &renameTarget{r.doc.rangeOf(o.span), o.name()}, nil
}

// renamed gives what is under the cursor, if it can be renamed.
func (r *request) renamed() (occurrence, error) {
	o, ok := r.schema.index().at(r.doc, r.offset)
	switch c, faults := r.schema.compiled(); {
	case c == nil: // a use might be missed
		return o, fmt.Errorf("correct the schema's errors first: %s", describeFault(faults[0]))
	case !ok:
		return o, errors.New("there is no type, property or enum value here to rename")
	case o.property == catalog.RowColumn:
		return o, errors.New("id is the row's own id, and cannot be renamed")
	}
	return o, nil
}

func describeFault(d diag.Diagnostic) string {
	return strings.TrimSuffix(fmt.Sprintf("%s: %s; %s", d.Pos, d.Message, d.Remedy), "; ")
}

// renaming is one rename while its edits are gathered.
type renaming struct {
	*index
	symbol
	old, next string
	before    *origins
	edits     edits
}

func (r *request) rename(ctx context.Context) (*workspaceEdit, error) {
	o, err := r.renamed()
	if err != nil {
		return nil, err
	}
	n := &renaming{index: r.schema.index(), symbol: o.symbol, old: o.name(), next: r.NewName, edits: edits{}}
	if n.next != n.old {
		if err := n.run(ctx, r.schema, r.stores); err != nil {
			return nil, fmt.Errorf("cannot rename %s to %s: %w", grammar.QuoteEnumValue(n.old), grammar.QuoteEnumValue(n.next), err)
		}
	}
	return new(n.edits.forEditor()), nil
}

func (n *renaming) run(ctx context.Context, s *schema, st *stores) error {
	if err := n.checkName(); err != nil {
		return err
	}
	base, err := st.baselineOf(ctx, s)
	if err != nil {
		return fmt.Errorf("the hint depends on the store, which cannot be read: %w", err)
	}
	current, _ := s.compiled()
	if n.before, err = trace(base, current); err != nil && !base.isStored {
		base.accepted = current // its @from is not for the saved files
		n.before, err = trace(base, current)
	}
	if err != nil {
		return planFault(err)
	}
	for _, o := range n.all(n.symbol) {
		if o.spell == nil {
			n.edits.replace(o.in.doc, o.span, n.next)
		} else if !o.isHint {
			n.edits.replace(o.in.doc, o.span, o.spell(n.next))
		}
	}
	if !n.isValue {
		n.writeRenameHints()
	} else if err := errors.Join(n.checkAssertions(), n.writeRemaps()); err != nil {
		return err
	}
	renamed, faults := s.after(n.edits).compiled()
	if renamed == nil {
		return errors.New(strings.TrimSuffix(faults[0].Message+"; "+faults[0].Remedy, "; "))
	}
	after, err := trace(base, renamed)
	if err != nil {
		return planFault(err)
	}
	return n.checkPlan(after)
}

func planFault(err error) error {
	if faults, ok := errors.AsType[diag.List](err); ok {
		return errors.New(describeFault(faults[0]))
	}
	return err
}

// checkName refuses what would compile, and mean something else.
func (n *renaming) checkName() error {
	taken := n.symbol
	switch {
	case n.next == "":
		return errors.New("the name is empty")
	case n.isValue:
		if taken.value = n.next; len(n.declarationsOf(taken)) > 0 {
			return fmt.Errorf("the enum has that value already; to merge the two, remove one and add %s", remapHint(n.old, n.next))
		}
	case strings.ContainsFunc(n.next, func(r rune) bool { return r > 0x7f || !isNameByte(byte(r)) }) || '0' <= n.next[0] && n.next[0] <= '9':
		return errors.New("a name holds only ASCII letters, digits and _, and does not start with a digit")
	case n.isType():
		if other := n.endNamed(n.next); other != nil && (n.owner.Keyword == "node" || n.owner.Keyword == "interface") {
			return fmt.Errorf("%s %s is already declared", other.Keyword, n.next)
		}
	default:
		for _, o := range n.all(n.symbol) {
			for _, user := range append([]*declaration{o.in}, o.in.implementers...) {
				if owner, p := user.property(n.next); p != nil && o.declares {
					return fmt.Errorf("%s %s has that property already", owner.Keyword, owner.Name.Text)
				}
			}
		}
	}
	return nil
}

// checkAssertions refuses where it cannot be told whether a string means the value.
func (n *renaming) checkAssertions() error {
	isRenamed := func(s symbol) bool { return n.canonical(s) == n.symbol }
	for _, a := range n.assertions {
		if !slices.ContainsFunc(n.valuesNamedBy(a.in, n.old, a.mentions), isRenamed) {
			continue
		}
		if slices.ContainsFunc(a.mentions, func(m *expr.Mention) bool {
			if !m.IsString || m.Text != n.old {
				return false
			}
			meant := n.valuesNamedBy(a.in, n.old, m.ComparedWith)
			others := slices.DeleteFunc(slices.Clone(meant), isRenamed)
			return len(m.ComparedWith) == 0 || len(others) > 0 && len(others) < len(meant)
		}) {
			return fmt.Errorf("an @assert of %s has that text, and may or may not mean the value; compare the property with it by ==, != or in", a.in.Name.Text)
		}
	}
	return nil
}

// checkColumn refuses where a value's new name would change which rows pass, or what they read.
func (n *renaming) checkColumn(c column) error {
	if n.before.pendingEra(c.Property).From != nil {
		return fmt.Errorf("the @from of %s.%s has not acted yet, and would override a @remap; apply it first", c.owner.Name, c.Name)
	}
	for _, rule := range c.owner.Constraints {
		if rule.Kind == catalog.Check && rule.Columns[0] == c.Name {
			if pattern, err := regexp.Compile(rule.Pattern); err == nil && pattern.MatchString(n.old) && !pattern.MatchString(n.next) {
				return fmt.Errorf("%s of %s does not allow it; change the pattern first", rule, c.owner.Name)
			}
		}
	}
	return nil
}

// checkPlan holds the rename to its promise: all data goes where it went before, under the new name.
func (n *renaming) checkPlan(after *origins) error {
	if n.before.plan.Supported {
		for notice := range after.plan.Notices() {
			if notice.Step != nil && notice.Step.Kind == planner.UnsupportedChange {
				return fmt.Errorf("the plan would be refused: %s", notice.Headline())
			}
		}
	}
	unmatched, fed := after.flows(), map[place]bool{}
	for f := range n.before.flows() {
		if f.to = n.moved(f.to); !unmatched[f] {
			return errors.New("the hint that it needs is spent, so data would not follow; apply the file without that hint first")
		}
		fed[f.to] = true
		delete(unmatched, f)
	}
	// What is new may take the place of what the file no longer has, but nothing is merged.
	for f := range unmatched {
		if fed[f.to] {
			return errors.New("the accepted schema has that name too, so the two would be merged; apply the file as it is first")
		}
	}
	return nil
}

// moved gives a place as it is named after the rename.
func (n *renaming) moved(p place) place {
	d := n.byName[typeName{string(p.kind), p.owner}]
	switch {
	case n.isType() && d == n.owner:
		p.owner = n.next
	case n.isType() || p.property == "":
	case !n.isValue && n.canonical(symbol{owner: d, property: p.property}) == n.symbol:
		p.property = n.next
	case n.isValue && p.isValue && p.value == n.old:
		if owner, property := d.property(p.property); n.canonical(n.valueOf(owner, property, n.old)) == n.symbol {
			p.value = n.next
		}
	}
	return p
}
