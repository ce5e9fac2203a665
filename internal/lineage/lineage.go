// Package lineage says which stored writes make up each property of a type. It is the one
// reading of a catalog's histories and merges, shared by the planner, the lens and generated code.
package lineage

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/warpschema/warpschema/catalog"
)

// Origin is the writes to one key during the versions in which it meant one property.
type Origin struct {
	Key string `json:"key"`
	// Since is the first such version. A key's first origin also takes the writes from before
	// it, and each lasts until the next, so a write to a former name still has a meaning.
	Since int `json:"since"`
	// From is Since, or a later version of catalog.Type.Cuts, at which the origin takes over from its like.
	From int `json:"from"`
	// Eras is the run that the writes belong to. It leads from a stored value to the value that
	// Property has today, or had when it was next computed.
	Eras []catalog.Era `json:"eras"`
	// Merges leads from Property to Member.
	Merges []*catalog.Merge `json:"merges,omitempty"`
	// Member is the property that the writes meant. Property is the live or dropped one that
	// they belong to today: the same, unless Member was merged into it.
	Member, Property *catalog.Property `json:"-"`
	// Outlived holds the property's earlier origins of this key that compaction has left with no write.
	// An old client may still write a value that only one of them allows.
	Outlived []*Origin `json:"-"`
}

// Type is the lineage of one type.
type Type struct {
	forebears  []catalog.ID
	byKey      map[string][]*Origin
	byProperty map[catalog.ID][]*Origin
	// members finds each property by its own id and by those of the forebears that it continues.
	members map[catalog.ID]member
}

type member struct {
	*catalog.Property
	// top is the live or dropped property that it is, or was merged into.
	top     *catalog.Property
	history []catalog.Era
}

// Runs splits a history before each computed era. A value is translated within its run, and
// reaches the next only through the expression. The first run may be empty.
func Runs(history []catalog.Era) (runs [][]catalog.Era) {
	start := 0
	for i, era := range history {
		if era.From != nil {
			runs, start = append(runs, history[start:i:i]), i
		}
	}
	return append(runs, history[start:])
}

// IsIn reports whether an origin's writes belong to one of its property's runs.
func (o *Origin) IsIn(run []catalog.Era) bool {
	return len(run) > 0 && (o.Eras[0].From == nil && run[0].From == nil || o.Eras[0].From == run[0].From)
}

// Of works out the lineage of a type. For one that edge types were merged into, that differs with
// the forebears that an edge has belonged to.
func Of(t *catalog.Type, forebears ...catalog.ID) *Type {
	l := &Type{forebears: forebears, byKey: map[string][]*Origin{}, byProperty: map[catalog.ID][]*Origin{}, members: map[catalog.ID]member{}}
	for _, p := range slices.Concat(t.Dropped, t.Properties) {
		if p.Of == 0 || slices.Contains(forebears, p.Of) {
			l.add(Origin{Property: p, Member: p}, nil)
		}
	}
	for _, key := range slices.Sorted(maps.Keys(l.byKey)) {
		origins := l.byKey[key]
		slices.SortStableFunc(origins, func(a, b *Origin) int { return cmp.Compare(a.Since, b.Since) })
		origins = slices.CompactFunc(origins, func(a, b *Origin) bool { return a.Member == b.Member && a.IsIn(b.Eras) })
		// A compacted store has no write from before its version 1.
		for len(origins) > 1 && origins[1].Since <= 1 {
			if origins[1].Member == origins[0].Member {
				origins[1].Outlived = slices.Concat(origins[0].Outlived, origins[:1])
			}
			origins = origins[1:]
		}
		origins = cut(origins, t.Cuts)
		l.byKey[key] = origins
		for _, o := range origins {
			l.byProperty[o.Property.ID] = append(l.byProperty[o.Property.ID], o)
		}
	}
	return l
}

// Each gives the lineage of each set of a type's rows that have a past of their own.
func Each(t *catalog.Type) []*Type {
	all := []*Type{Of(t)}
	var descend func(heirs []catalog.ID, forebears []catalog.Forebear)
	descend = func(heirs []catalog.ID, forebears []catalog.Forebear) {
		for _, f := range forebears {
			line := append(slices.Clip(heirs), f.ID)
			all = append(all, Of(t, line...))
			descend(line, f.Forebears)
		}
	}
	descend(nil, t.Forebears)
	return all
}

// cut splits origins at some versions.
func cut(origins []*Origin, versions []int) []*Origin {
	for _, version := range versions {
		at, exists := slices.BinarySearchFunc(origins, version, func(o *Origin, version int) int { return cmp.Compare(o.From, version) })
		if at > 0 && !exists {
			later := *origins[at-1]
			later.From = version
			origins = slices.Insert(origins, at, &later)
		}
	}
	return origins
}

// add notes each key of a member, and those of the properties that were merged into it. Later holds
// the eras that follow the member's own.
func (l *Type) add(of Origin, later []catalog.Era) {
	history, merges, ids := l.past(of.Member)
	if later != nil && history[len(history)-1].Keyless && len(of.Member.History) == 1 {
		history = history[:len(history)-1] // no value ever had that type
	}
	for _, id := range ids {
		l.members[id] = member{of.Member, of.Property, history}
	}
	// Only properties that were never computed are merged, so that is done in a first run.
	runs := Runs(history)
	if later != nil {
		runs[0] = slices.Concat(runs[0], later)
	}
	for i, run := range Runs(history) {
		for _, era := range run {
			if era.Keyless {
				continue
			}
			origin := of
			origin.Key, origin.Since, origin.From, origin.Eras = era.Key, era.Since, era.Since, runs[i]
			l.byKey[era.Key] = append(l.byKey[era.Key], &origin)
		}
	}
	for _, merge := range merges {
		l.add(Origin{Property: of.Property, Member: merge.Property, Merges: append(slices.Clip(of.Merges), merge)}, runs[0][EraAt(runs[0], merge.At):])
	}
}

// past gives the eras and merges of a property, after those of the forebear that it continues here.
func (l *Type) past(p *catalog.Property) (history []catalog.Era, merges []*catalog.Merge, ids []catalog.ID) {
	history = p.History
	if forebear := l.forebearOf(p); forebear != nil {
		history, merges, ids = l.past(forebear)
		history = slices.Concat(history, p.History)
	}
	for i := range p.Merged {
		merges = append(merges, &p.Merged[i])
	}
	return history, merges, append(ids, p.ID)
}

// AsOf gives the history of a property, and the origins of it and of those that were merged into it by
// a version. It may itself have been merged or continued since. An unknown one has neither.
func (l *Type) AsOf(id catalog.ID, version int) (history []catalog.Era, origins []*Origin) {
	m, known := l.members[id]
	if !known {
		return nil, nil
	}
	for _, o := range l.byProperty[m.top.ID] {
		at := slices.IndexFunc(o.Merges, func(merge *catalog.Merge) bool { return merge.Property == m.Property })
		if (at >= 0 || m.Property == m.top) && !slices.ContainsFunc(o.Merges[at+1:], func(merge *catalog.Merge) bool { return merge.At > version }) {
			origins = append(origins, o)
		}
	}
	return m.history, origins
}

func (l *Type) forebearOf(p *catalog.Property) *catalog.Property {
	if i := slices.IndexFunc(p.Forebears, func(f *catalog.Property) bool { return slices.Contains(l.forebears, f.Of) }); i >= 0 {
		return p.Forebears[i]
	}
	return nil
}

// History gives the eras of a property, after those of the forebears that it continues here.
func (l *Type) History(p *catalog.Property) []catalog.Era {
	history, _, _ := l.past(p)
	return history
}

// FirstID gives the id that a property had here before any merge of edge types.
func (l *Type) FirstID(p *catalog.Property) catalog.ID {
	if forebear := l.forebearOf(p); forebear != nil {
		return l.FirstID(forebear)
	}
	return p.ID
}

// OfKey gives a key's origins, oldest first.
func (l *Type) OfKey(key string) []*Origin { return l.byKey[key] }

// At says what a write to a key meant in a version. It gives nil for a key that no property ever had.
func (l *Type) At(key string, version int) *Origin {
	for i, o := range slices.Backward(l.byKey[key]) {
		if o.From <= version || i == 0 {
			return o
		}
	}
	return nil
}

// Owner gives the live or dropped property that a new write to a key belongs to, or nil.
func (l *Type) Owner(key string) *catalog.Property {
	if o := l.At(key, math.MaxInt); o != nil {
		return o.Property
	}
	return nil
}

// EraAt gives the index of the era that holds a version.
func EraAt(eras []catalog.Era, version int) int {
	i := len(eras) - 1
	for i > 0 && eras[i].Since > version {
		i--
	}
	return i
}

// Effective gives the index of the era whose values those of era i are. That is i, unless it is a revert.
func Effective(eras []catalog.Era, i int) int {
	for i > 0 && eras[i].Reverts != nil {
		i = EraAt(eras[:i], *eras[i].Reverts)
	}
	return i
}

// Stands reports whether what a version did to a property holds at the end of its history: no revert
// has taken it back, or another has brought it again.
func Stands(history []catalog.Era, version int) bool {
	for i := len(history) - 1; i > 0 && history[i].Since > version; i-- {
		if back := history[i].Reverts; back != nil {
			return version <= *back && Stands(history[:EraAt(history[:i], *back)+1], version)
		}
	}
	return true
}

// Eras gives the history of a property, after those of all that were merged into it. That is
// the order in which remaps apply.
func Eras(p *catalog.Property) (eras []catalog.Era) {
	for member := range p.Members() {
		eras = slices.Concat(member.History, eras)
	}
	return eras
}

// StandingEras is Eras without those that a revert has taken back.
func StandingEras(p *catalog.Property) (eras []catalog.Era) {
	for member := range p.Members() {
		isUndone := func(e catalog.Era) bool { return !Stands(member.History, e.Since) }
		eras = slices.Concat(slices.DeleteFunc(slices.Clone(member.History), isUndone), eras)
	}
	return eras
}
