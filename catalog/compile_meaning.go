package catalog

import (
	"strconv"
	"strings"

	"github.com/warpschema/warpschema/grammar"
)

// This file reads the annotations that set a field of Type or Property.

func (c *compiler) cardinality(on *annotated, a grammar.Annotation) {
	d := on.d
	const usage = "write it as in @card(0..1), @card(1..1) or @card(1..*)"
	if d.Kind != Edge {
		c.errorf(a.Pos, "@card applies to edges, not to %s", d).help("move it after the ends of an edge")
		return
	}
	if len(a.Arguments) == 0 || a.Arguments[0].Kind != grammar.Range {
		// Other tools take this for metadata, and their files must still compile.
		c.warnf(a.Pos, "@card without a range checks nothing").help(usage)
		c.keepMetadata(on, a)
		return
	}
	sides := a.Arguments[0].Items
	count := func(side grammar.Value) (uint32, bool) {
		number, _ := normalDecimal(side.Text)
		n, err := strconv.ParseUint(number, 10, 32)
		return uint32(n), err == nil
	}
	low, hasLow := count(sides[0])
	high, hasHigh := count(sides[1])
	switch {
	case len(a.Arguments) > 1 || a.Arguments[0].Keyword != "" || !hasLow || !hasHigh && sides[1].Kind != grammar.Omitted:
		c.errorf(a.Pos, "@card takes a minimum and an optional maximum, whole numbers from 0 to 4294967295").help(usage)
	case !hasHigh:
		d.Card = Cardinality{Min: low}
	case low > high:
		c.errorf(a.Pos, "the range %d..%d is empty", low, high).help("write @card(%d..%d)", high, low)
	default:
		d.Card = Cardinality{Min: low, Max: &high}
	}
}

func (c *compiler) storedName(a grammar.Annotation) (string, bool) {
	name, ok := c.oneText(a, `@stored_as("name")`)
	if ok && hasReservedBytes(name) {
		c.errorf(a.Pos, "a stored name cannot hold U+0000 or start with U+0001").help("git-warp reserves those bytes; choose another name")
		return "", false
	}
	return name, ok
}

func hasReservedBytes(name string) bool {
	return strings.Contains(name, "\x00") || strings.HasPrefix(name, "\x01")
}

func (c *compiler) pinType(on *annotated, a grammar.Annotation) {
	d := on.d
	switch name, ok := c.storedName(a); {
	case !ok:
	case d.Kind == Interface:
		c.errorf(a.Pos, "an interface has no rows, so it takes no @stored_as").help("move it to each node")
	case d.Kind == Node && strings.HasSuffix(name, ":"):
		c.errorf(a.Pos, "a node prefix cannot end in a colon").help("one is put between it and each id; write @stored_as(%s)", grammar.Quote(strings.TrimRight(name, ":")))
	case d.Kind == Edge && strings.Contains(name, "#"):
		c.errorf(a.Pos, `an edge label cannot hold "#"`).help(`"#" separates a label from the id of a parallel edge; give the part before it`)
	case d.Kind == Edge && name == "":
		c.errorf(a.Pos, "an edge label cannot be empty").help("give the label that the edges have in the store")
	default:
		d.Stored, d.Pinned = name, true
	}
}

// remap only warns of a target outside the type, because the hint may be spent. The planner
// refuses one that would act.
func (c *compiler) remap(on *annotated, a grammar.Annotation) {
	m := on.m
	args := a.Arguments
	if len(args) != 2 || args[0].Keyword != "" || args[1].Keyword != "to" || !isText(args[0].Value) || !isText(args[1].Value) {
		c.errorf(a.Pos, "@remap takes an old value and a new one").help(`write it as in @remap("old", to="new")`)
		return
	}
	if m.broken {
		return
	}
	from, to := args[0].Text, args[1].Text
	fits := func(value string) bool { return m.Type.IsEnum() && (m.Type.Allows(value) || value == NoValue) }
	if args[1].Kind == grammar.Bare && to == "null" && m.Type.IsEnum() && !m.Type.Allows(to) {
		to = NoValue
	}
	if !m.Type.IsEnum() {
		c.warnf(a.Pos, "@remap does not apply to %s, which is %s", m.Name, m.Type).help("it takes an enum or a list of one; remove it if it is spent")
	} else if !fits(to) {
		c.warnf(args[1].Pos, "%s is not a value of %s", grammar.Quote(to), m.Name).
			help("remove the @remap if it is spent, or choose from %s", m.Type).suggest(to, func() []string { return m.Type.EnumValues })
	}
	switch earlier, repeated := m.Hints.Remap[from]; {
	case repeated && earlier != to && fits(earlier) && fits(to):
		c.errorf(a.Pos, "%s is remapped to both %s and %s", grammar.Quote(from), RemapTarget(earlier), RemapTarget(to)).help("keep one")
	case repeated && !fits(to) && (fits(earlier) || earlier < to): // whichever is written first
	case m.Hints.Remap == nil:
		m.Hints.Remap = map[string]string{from: to}
	default:
		m.Hints.Remap[from] = to
	}
}

func (c *compiler) notInEnum(m *member, v grammar.Value) {
	c.errorf(v.Pos, "%s is not a value of %s", grammar.Quote(v.Text), m.Name).
		help("add it to the enum, or choose from %s", m.Type).suggest(v.Text, func() []string { return m.Type.EnumValues })
}

func (c *compiler) embed(on *annotated, a grammar.Annotation) {
	d, m := on.d, on.m
	var embed Embed
	malformed := false
	for i, argument := range a.Arguments {
		switch {
		case isText(argument.Value) && i == 0 && argument.Keyword == "":
			embed.Source = argument.Text
		case isText(argument.Value) && argument.Keyword == "model":
			embed.Model = argument.Text
		default:
			malformed = true
		}
	}
	switch {
	case d.Kind == Edge:
		c.errorf(a.Pos, "@embed does not apply to the property of an edge").help("keep the vector on a node")
	case !m.broken && m.Type.Scalar != Vector:
		c.errorf(a.Pos, "@embed does not apply to %s, which is %s", m.Name, m.Type).help("it takes a Vector")
	case malformed || embed.Source == "":
		c.errorf(a.Pos, "@embed takes a source property and an optional model").help(`write it as in @embed(title) or @embed(title, model="name")`)
	default:
		m.Embed = &embed
	}
}

func (c *compiler) weight(on *annotated, a grammar.Annotation) {
	d, m := on.d, on.m
	switch t := m.Type; {
	case d.Kind != Edge:
		c.errorf(a.Pos, "@weight applies to the property of an edge, not of %s", d).help("remove it; a traversal takes a node's weight by name")
	case !m.broken && (t.List || !t.Scalar.isNumber() && t.Scalar != String):
		c.errorf(a.Pos, "@weight does not apply to %s, which is %s", m.Name, t).help("it takes a number, or a String that holds one")
	default:
		if m.Weight = c.takesNothing(a); !m.broken && !t.CanBeNumber() {
			c.warnf(a.Pos, "no value of %s is a number, so @weight has no effect", m.Name).help("remove it, or put it on a numeric property")
		}
	}
}

func (c *compiler) emptyRule(on *annotated, a grammar.Annotation) {
	c.warnf(a.Pos, "@%s without arguments checks nothing", a.Name).help("write @%s(%s, ...)", a.Name, on.m.Name)
	c.keepMetadata(on, a)
}

func (c *compiler) prose(on *annotated, a grammar.Annotation) {
	first := grammar.Annotation{Pos: a.Pos, Name: a.Name, Arguments: a.Arguments[:min(len(a.Arguments), 1)]}
	if _, ok := c.nonBlank(first, "@"+a.Name+`("text")`); ok {
		c.keepMetadata(on, a)
	}
}

func (c *compiler) pinKey(on *annotated, a grammar.Annotation) {
	if key, ok := c.storedName(a); ok {
		on.m.Key = key
	}
}

func (c *compiler) convert(on *annotated, a grammar.Annotation) { on.m.Convert = c.takesNothing(a) }

func (c *compiler) restore(on *annotated, a grammar.Annotation) { on.hints.Restore = c.takesNothing(a) }

func (c *compiler) renameFrom(on *annotated, a grammar.Annotation) {
	if name, ok := c.nonBlank(a, `@rename_from("old")`); ok {
		on.hints.RenameFrom = append(on.hints.RenameFrom, name)
	}
}
