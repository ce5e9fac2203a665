package planner

import "github.com/warpschema/warpschema/catalog"

// ChangeCardinality changes an edge type's @card: TypeName, FromCard, ToCard.
const ChangeCardinality Kind = "change_cardinality"

var changeCardinality = kindSpec{
	kind: ChangeCardinality,
	planHeader: func(t *typeChange) {
		if !t.kept() || t.before.Card.Equal(t.after.Card) {
			return
		}
		s := t.step(ChangeCardinality)
		s.FromCard, s.ToCard = new(t.before.Card), new(t.after.Card)
		if !looser(t.after.Card, t.before.Card) {
			s.validate(cardinalityCheck(t.after))
		}
		s.breaking(false, len(s.Checks) > 0)
		t.emit(s)
	},
	replay:   func(r *replica, s *Step) { r.edited(s).Card = *s.ToCard },
	complete: func(s *Step) bool { return s.FromCard != nil && s.ToCard != nil },
	describe: func(s *Step) string { return "change @card from " + s.FromCard.String() + " to " + s.ToCard.String() },
}

func looser(card, than catalog.Cardinality) bool {
	return card.Min <= than.Min && (card.Max == nil || than.Max != nil && *card.Max >= *than.Max)
}
