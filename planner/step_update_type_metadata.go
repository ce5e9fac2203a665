package planner

import (
	"maps"
	"slices"

	"github.com/warpschema/warpschema/catalog"
)

// UpdateTypeMetadata changes a type's annotations: Name, Annotations and
// FromAnnotations (all of them), Added, Removed.
const UpdateTypeMetadata Kind = "update_type_metadata"

var updateTypeMetadata = kindSpec{
	kind: UpdateTypeMetadata,
	planHeader: func(t *typeChange) {
		if t.kept() && !equalAnnotations(t.before.Annotations, t.after.Annotations) {
			s := t.wholeStep(UpdateTypeMetadata)
			s.annotate(t.before.Annotations, t.after.Annotations)
			t.emit(s)
		}
	},
	replay:   func(r *replica, s *Step) { r.edited(s).Annotations = s.Annotations },
	describe: describeMetadata,
}

// annotate fills a metadata step, which touches no rows.
func (s *Step) annotate(before, after []catalog.Annotation) {
	s.FromAnnotations, s.Annotations, s.Effect = before, append([]catalog.Annotation{}, after...), nil
	was, now := byName(before), byName(after)
	changed := func(side map[string][]catalog.Annotation) []string {
		return slices.DeleteFunc(slices.Sorted(maps.Keys(side)), func(name string) bool { return equalAnnotations(was[name], now[name]) })
	}
	s.Added, s.Removed = changed(now), changed(was)
}

func byName(annotations []catalog.Annotation) map[string][]catalog.Annotation {
	groups := map[string][]catalog.Annotation{}
	for _, a := range annotations {
		groups[a.Name] = append(groups[a.Name], a)
	}
	return groups
}
