package catalog

import "sync/atomic"

// wide is the number of properties past which scanning them for an id costs more than an index.
const wide = 64

// propertyPlaces guesses where a wide type's properties are. A guess is checked on each
// use, because a type under construction changes between calls.
type propertyPlaces struct {
	byID  atomic.Pointer[map[ID]int]
	scans atomic.Int64
}

// resetPlaces gives a new type an index of its own, if it needs one.
func (t *Type) resetPlaces() {
	if t.places = nil; len(t.Properties)+len(t.Dropped) > wide {
		t.places = &propertyPlaces{}
	}
}

func (pp *propertyPlaces) guess(id ID) int {
	if pp != nil {
		if byID := pp.byID.Load(); byID != nil {
			return (*byID)[id]
		}
	}
	return 0
}

// missed notes a wrong guess, and indexes t anew once the scans have cost as much as that does.
func (pp *propertyPlaces) missed(t *Type) {
	if pp == nil || pp.scans.Add(1)%wide != 0 {
		return
	}
	total := len(t.Properties) + len(t.Dropped)
	byID := make(map[ID]int, total)
	for i := range total {
		byID[t.propertyAt(i).ID] = i
	}
	pp.byID.Store(&byID)
}

// propertyAt indexes the live properties followed by the dropped ones.
func (t *Type) propertyAt(i int) *Property {
	if i < len(t.Properties) {
		return t.Properties[i]
	}
	if i -= len(t.Properties); i < len(t.Dropped) {
		return t.Dropped[i]
	}
	return nil
}
