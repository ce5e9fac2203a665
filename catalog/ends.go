package catalog

import "slices"

// EndSets holds the node types that each end of an edge may be, by ascending id. Every pair of them is joined.
type EndSets struct {
	From []ID `json:"from"`
	To   []ID `json:"to"`
}

func (e Ends) sets() EndSets { return EndSets{[]ID{e.From}, []ID{e.To}} }

func (e EndSets) isPair() bool { return len(e.From) == 1 && len(e.To) == 1 }

func contains(set []ID, id ID) bool {
	_, found := slices.BinarySearch(set, id)
	return found
}

// Has reports whether a pair is among those joined.
func (e EndSets) Has(pair Ends) bool { return contains(e.From, pair.From) && contains(e.To, pair.To) }

// Equal reports whether the two join the same pairs.
func (e EndSets) Equal(other EndSets) bool {
	return slices.Equal(e.From, other.From) && slices.Equal(e.To, other.To)
}

// Covers reports whether e joins every pair that the other does.
func (e EndSets) Covers(other EndSets) bool {
	covers := func(set, subset []ID) bool {
		return !slices.ContainsFunc(subset, func(id ID) bool { return !contains(set, id) })
	}
	return covers(e.From, other.From) && covers(e.To, other.To)
}

// shared gives the first pair that both join, if there is one.
func (e EndSets) shared(other EndSets) (pair Ends, found bool) {
	from := slices.IndexFunc(e.From, func(id ID) bool { return contains(other.From, id) })
	to := slices.IndexFunc(e.To, func(id ID) bool { return contains(other.To, id) })
	if from < 0 || to < 0 {
		return pair, false
	}
	return Ends{e.From[from], e.To[to]}, true
}

// Joins gives the ends of an edge type, whether each has one type or several.
func (t *Type) Joins() EndSets {
	if t.Union != nil {
		return *t.Union
	}
	return t.Ends.sets()
}

// FormerJoins gives the ends that an edge type once had. They may overlap today's.
func (t *Type) FormerJoins() []EndSets {
	former := slices.Clone(t.FormerUnions)
	for _, pair := range t.FormerEnds {
		former = append(former, pair.sets())
	}
	return former
}

// SetJoins sets the fields that Joins and FormerJoins read. It sorts the ids, and leaves out
// the former ends that today's cover.
func (t *Type) SetJoins(ends EndSets, former ...EndSets) {
	ends = EndSets{slices.Compact(slices.Sorted(slices.Values(ends.From))), slices.Compact(slices.Sorted(slices.Values(ends.To)))}
	t.Ends, t.Union, t.FormerEnds, t.FormerUnions = Ends{ends.From[0], ends.To[0]}, nil, nil, nil
	if !ends.isPair() {
		t.Union = &ends
	}
	for i, was := range former {
		switch {
		case ends.Covers(was) || slices.ContainsFunc(former[:i], was.Equal):
		case was.isPair():
			t.FormerEnds = append(t.FormerEnds, Ends{was.From[0], was.To[0]})
		default:
			t.FormerUnions = append(t.FormerUnions, was)
		}
	}
}

// EndTypeColumns gives the columns that say which type an edge's ends are: one for each end that may be of several.
func (t *Type) EndTypeColumns() (columns []string) {
	if t.Union != nil && len(t.Union.From) > 1 {
		columns = append(columns, SrcTypeColumn)
	}
	if t.Union != nil && len(t.Union.To) > 1 {
		columns = append(columns, DstTypeColumn)
	}
	return columns
}

// Forebear is an edge type that was merged with others into a new one.
type Forebear struct {
	ID          ID         `json:"id"`
	Joins       EndSets    `json:"joins"`
	FormerJoins []EndSets  `json:"former_joins,omitempty"`
	Forebears   []Forebear `json:"forebears,omitempty"`
}

// ForebearsOf gives the edge types that the edges between two node types belonged to before
// they were t's, newest first.
func (t *Type) ForebearsOf(pair Ends) (ids []ID) {
	for list := t.Forebears; len(list) > 0; {
		i := slices.IndexFunc(list, func(f Forebear) bool { return f.Joins.Has(pair) })
		if i < 0 {
			i = slices.IndexFunc(list, func(f Forebear) bool {
				return slices.ContainsFunc(f.FormerJoins, func(e EndSets) bool { return e.Has(pair) })
			})
		}
		if i < 0 {
			break
		}
		ids, list = append(ids, list[i].ID), list[i].Forebears
	}
	return ids
}

// AllForebears gives the type's forebears, and theirs.
func (t *Type) AllForebears() []Forebear {
	all := slices.Clone(t.Forebears)
	for i := 0; i < len(all); i++ {
		all = append(all, all[i].Forebears...)
	}
	return all
}

// Labels finds the edge type that is stored under a label between some ends. The zero value is empty.
type Labels struct {
	pairs map[labelledPair]*Type
	// all holds every entry of a label, and unions those with several pairs.
	all, unions map[string][]labelled
}

type labelledPair struct {
	label string
	ends  Ends
}

type labelled struct {
	t    *Type
	ends EndSets
}

// Add gives a type its label between some ends.
func (l *Labels) Add(t *Type, ends EndSets) {
	if l.pairs == nil {
		l.pairs, l.all, l.unions = map[labelledPair]*Type{}, map[string][]labelled{}, map[string][]labelled{}
	}
	l.all[t.Stored] = append(l.all[t.Stored], labelled{t, ends})
	if ends.isPair() {
		l.pairs[labelledPair{t.Stored, Ends{ends.From[0], ends.To[0]}}] = t
	} else {
		l.unions[t.Stored] = append(l.unions[t.Stored], labelled{t, ends})
	}
}

// Rival gives a type that has a label between some of these ends, or nil, and one such pair.
func (l *Labels) Rival(label string, ends EndSets) (*Type, Ends) {
	candidates := l.all[label]
	if ends.isPair() {
		pair := Ends{ends.From[0], ends.To[0]}
		if t := l.pairs[labelledPair{label, pair}]; t != nil {
			return t, pair
		}
		candidates = l.unions[label]
	}
	for _, other := range slices.Backward(candidates) {
		if pair, found := other.ends.shared(ends); found {
			return other.t, pair
		}
	}
	return nil, Ends{}
}
