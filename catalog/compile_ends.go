package catalog

import "github.com/warpschema/warpschema/grammar"

// join gives an edge type its ends. Nodes come before edges, so they have their ids.
func (c *compiler) join(d *pendingType) {
	from, to := c.end(d, d.syntax.Sources), c.end(d, d.syntax.Targets)
	if from == nil || to == nil {
		return
	}
	d.SetJoins(EndSets{from, to})
	for _, name := range d.EndTypeColumns() {
		if p := d.Property(name); p != nil {
			c.errorf(p.Pos, "%s is the column that gives the type of an end of %s", name, d).help("choose another name; @stored_as(%q) keeps the key", name)
		}
	}
}

// end takes a name for a node type before an interface. It gives nil after an error.
func (c *compiler) end(d *pendingType, names []grammar.Name) (ids []ID) {
	sound := true
	for _, name := range names {
		before := len(ids)
		switch node, shared := c.catalog.Lookup(Node, name.Text), c.interfaces[name.Text]; {
		case c.expanded > maxExpansion:
		case node != nil:
			ids = append(ids, node.ID)
		case name.Text == "*":
			for _, t := range c.catalog.OfKind(Node) {
				ids = append(ids, t.ID)
			}
			if ids == nil {
				c.errorf(name.Pos, "%s ends at *, and the schema has no node", d).help("declare one")
			}
		case shared != nil:
			for _, t := range shared.implementers {
				ids = append(ids, t.ID)
			}
			if shared.implementers == nil {
				c.errorf(name.Pos, "%s ends at %s, an interface that no node implements", d, name.Text).help("let one implement it, or name a node type")
			}
		case c.enums[name.Text] != nil:
			c.errorf(name.Pos, "%s ends at %s, which is an enum", d, name.Text).help("name a node type, or use the enum as the type of a property")
		default:
			c.errorf(name.Pos, "%s ends at %s, which is not a declared node", d, name.Text).
				help("declare it: node %s {}", name.Text).suggest(name.Text, c.typeNames(Node))
		}
		const perID = 8
		sound = c.expand(perID*max(len(ids)-before-1, 0), name.Pos) && len(ids) > before && sound
	}
	if !sound {
		return nil
	}
	return ids
}

func (c *compiler) checkBindings() {
	nodes, edges := map[string]*Type{}, Labels{}
	for _, t := range c.catalog.OfKind(Node) {
		if first := nodes[t.Stored]; first != nil {
			c.errorf(t.Pos, "nodes %s and %s are both stored under the prefix %q", first.Name, t.Name, t.Stored).help("give one of them another @stored_as")
		} else {
			nodes[t.Stored] = t
		}
	}
	for _, t := range c.catalog.OfKind(Edge) {
		switch first, pair := edges.Rival(t.Stored, t.Joins()); {
		case t.Ends.From == 0:
		case first == nil:
			edges.Add(t, t.Joins())
		case first.Union == nil && t.Union == nil:
			c.errorf(t.Pos, "edges %s and %s are both stored under the label %q between the same ends", first.Name, t.Name, t.Stored).help("give one of them another @stored_as")
		default:
			c.errorf(t.Pos, "edges %s and %s are both stored under the label %q from %s to %s", first.Name, t.Name, t.Stored,
				c.catalog.ByID(pair.From).Name, c.catalog.ByID(pair.To).Name).help("narrow the ends of one, or give it another @stored_as")
		}
	}
}
