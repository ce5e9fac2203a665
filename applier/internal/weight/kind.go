package weight

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/patch"
)

// kind is the rows that share one choice: those of a declared type, or else the
// undeclared edges with one label, or else all undeclared nodes.
type kind struct {
	name, label string
	// declared is nil for undeclared data, whose properties are the keys that it has values for.
	declared *catalog.Type
	view     *lens.View
	families []warp.Family
}

// kindsOf lists the kinds of edge or of node, by name. View is nil without a schema.
// A dropped type's rows are in none, since its values are hidden.
func kindsOf(state *warp.State, view *lens.View, edges bool) []*kind {
	var kinds []*kind
	if view != nil {
		for _, t := range view.Catalog.Types {
			if t.Kind != catalog.Interface && (t.Kind == catalog.Edge) == edges {
				k := &kind{name: t.Name, label: t.Stored, declared: t, view: view}
				for _, part := range view.Table(t).Parts() {
					k.families = append(k.families, part.Family)
				}
				kinds = append(kinds, k)
			}
		}
	}
	undeclared := map[string]*kind{}
	for _, f := range state.Families() {
		key := f.Key()
		if key.Edge != edges || view != nil && view.Owner(key) != nil {
			continue
		}
		if undeclared[key.Label] == nil {
			undeclared[key.Label] = &kind{name: key.Label, label: key.Label}
		}
		undeclared[key.Label].families = append(undeclared[key.Label].families, f)
	}
	kinds = slices.AppendSeq(kinds, maps.Values(undeclared))
	slices.SortStableFunc(kinds, func(a, b *kind) int { return cmp.Compare(a.name, b.name) })
	return kinds
}

// isNamed goes by the stored label, or by the type's name in any case.
func (k *kind) isNamed(name string) bool {
	return name == k.label || k.declared != nil && strings.EqualFold(name, k.name)
}

func (k *kind) passes(labels []string) bool {
	return len(labels) == 0 || slices.ContainsFunc(labels, func(label string) bool {
		return label == k.label || strings.HasPrefix(label, k.label+"#")
	})
}

func (k *kind) properties() (names []string) {
	if k.declared != nil {
		for _, p := range k.declared.Properties {
			names = append(names, p.Name)
		}
		return names
	}
	return k.keysWith(func(string) bool { return true }, func(v patch.Value) bool { return !v.IsNull() })
}

// canBeNumber goes by a declared property's type, and by an undeclared one's values.
func (k *kind) canBeNumber(property string) bool {
	if k.declared != nil {
		return k.declared.Property(property).Type.CanBeNumber()
	}
	isNumber := func(v patch.Value) bool { _, ok := number(v); return ok }
	return len(k.keysWith(func(key string) bool { return key == property }, isNumber)) > 0
}

// keysWith lists the wanted keys for which some visible row has a value that matches.
func (k *kind) keysWith(wanted func(key string) bool, matches func(patch.Value) bool) []string {
	keys := map[string]bool{}
	for _, f := range k.families {
		visible := f.Visible()
		for _, c := range f.Columns() {
			if keys[c.Key()] || !wanted(c.Key()) {
				continue
			}
			for row, code := range c.Written() {
				if v, _ := c.Value(code); visible.Contains(row) && matches(v) {
					keys[c.Key()] = true
					break
				}
			}
		}
	}
	return slices.Sorted(maps.Keys(keys))
}

// reader gives a row's value, which is valid until the next call.
type reader func(row uint32) patch.Value

func (k *kind) reader(f warp.Family, property string) reader {
	if k.declared != nil {
		table := k.view.Table(k.declared)
		column, offset := table.Column(k.declared.Property(property)), table.Parts()[slices.Index(k.families, f)].Offset
		var buf []byte
		return func(row uint32) patch.Value {
			buf = column.At(offset+row).Value.AppendStored(buf[:0], value.Spelling{Encoding: catalog.Native})
			return buf
		}
	}
	column, ok := f.Column(property, 0)
	if !ok {
		return nil
	}
	return func(row uint32) (v patch.Value) {
		if code, _ := column.Get(row); code != 0 {
			v, _ = column.Value(code)
		}
		return v
	}
}
