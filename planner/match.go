package planner

import (
	"fmt"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar"
	"github.com/warpschema/warpschema/grammar/diag"
)

// declaration is what matching needs of a type or a property.
type declaration struct {
	name        string
	hints       catalog.Hints
	drop        *catalog.Drop
	pos         diag.Position
	formerNames []string
}

func declareType(t *catalog.Type) declaration {
	return declaration{t.Name, t.Hints, t.Drop, t.Pos, t.FormerNames}
}

func declareProperty(p *catalog.Property) declaration {
	d := declaration{name: p.Name, hints: p.Hints, drop: p.Drop, pos: p.Pos}
	if len(p.History) > 1 || len(p.Merged) > 0 {
		for member := range p.Members() {
			for _, era := range member.History {
				d.formerNames = append(d.formerNames, era.Name)
			}
		}
	}
	return d
}

// match says what a desired declaration was. With no sources it is new.
type match[T any] struct {
	// sources has several members for a merge; one of the same name comes first.
	sources  []T
	restored bool
	refusal  *refusal
	// spent holds the hints that would act, had they not acted in an earlier version.
	spent []string
}

// refusal is why a change cannot be made.
type refusal struct {
	code   Code
	reason string
	fixes  diag.Fixes
	// idle says that a hint merely found nothing to act on.
	idle bool
}

// matcher resolves all the hints of one namespace at once.
type matcher[T any] struct {
	what  string
	inert bool
	// returning is as for differ.
	returning bool
	// noPast says that the accepted schema is a file, which records no drops.
	noPast  bool
	declare func(T) declaration
	// fold gives the form in which names are compared, if not as they are.
	fold func(string) string

	accepted, dropped []T
	index             map[string]int   // into accepted
	droppedIndex      map[string][]int // into dropped, oldest first
	declared          map[string]int   // into the desired ones
	claimedBy         []string         // for each accepted one, the desired name that took it
	restoredBy        map[int]string
}

// match gives a match for each desired declaration, and the accepted ones left over.
func (m *matcher[T]) match(accepted, dropped, desired []T) (matches []match[T], unmatched []T) {
	matches = make([]match[T], len(desired))
	if m.inert {
		return matches, accepted
	}
	m.prepare(accepted, dropped, desired)

	// Hints claim first, so a name is free for another declaration once its owner moves on.
	for i, item := range desired {
		m.claimHinted(&matches[i], m.declare(item))
	}
	for i, item := range desired {
		m.claimDisplaced(matches, i, m.declare(item))
	}
	for i, item := range desired {
		if at, ok := m.index[m.key(m.declare(item).name)]; ok && m.claimedBy[at] == "" {
			m.claimedBy[at] = m.declare(item).name
			matches[i].sources = slices.Insert(matches[i].sources, 0, accepted[at])
		}
	}
	for i, item := range desired {
		switch d := m.declare(item); {
		case matches[i].refusal != nil:
		case d.hints.Restore:
			m.restore(&matches[i], d)
		case len(matches[i].sources) == 0 && len(d.hints.RenameFrom) > 0 && !m.returning:
			m.refuseDangling(&matches[i], d)
		}
	}
	for at, item := range accepted {
		if m.claimedBy[at] == "" {
			unmatched = append(unmatched, item)
		}
	}
	return matches, unmatched
}

func (m *matcher[T]) key(name string) string {
	if m.fold == nil {
		return name
	}
	return m.fold(name)
}

func (m *matcher[T]) prepare(accepted, dropped, desired []T) {
	m.accepted, m.dropped, m.claimedBy = accepted, dropped, make([]string, len(accepted))
	m.index = make(map[string]int, len(accepted))
	for at, item := range accepted {
		m.index[m.key(m.declare(item).name)] = at
	}
	if len(dropped) > 0 {
		m.droppedIndex, m.restoredBy = map[string][]int{}, map[int]string{}
	}
	for at, item := range dropped {
		key := m.key(m.declare(item).name)
		m.droppedIndex[key] = append(m.droppedIndex[key], at)
	}
	if slices.ContainsFunc(desired, func(item T) bool { return len(m.declare(item).hints.RenameFrom) > 0 }) {
		m.declared = make(map[string]int, len(desired))
		for i, item := range desired {
			m.declared[m.key(m.declare(item).name)] = i
		}
	}
}

// carried gives the names in the hints of the accepted declaration of that name.
func (m *matcher[T]) carried(key string) map[string]bool {
	at, ok := m.index[key]
	if !ok {
		return nil
	}
	names := m.declare(m.accepted[at]).hints.RenameFrom
	if len(names) == 0 {
		return nil
	}
	keys := make(map[string]bool, len(names))
	for _, name := range names {
		keys[m.key(name)] = true
	}
	return keys
}

// liveSources gives the accepted names that d's unspent hints name.
func (m *matcher[T]) liveSources(result *match[T], d declaration) []string {
	var keys []string
	spent := m.carried(m.key(d.name))
	for _, name := range d.hints.RenameFrom {
		key := m.key(name)
		if _, exists := m.index[key]; !exists || key == m.key(d.name) || spent[key] {
			continue
		}
		if m.returning && !m.isNeeded(d, key) {
			result.spent = append(result.spent, renameHint(name))
		} else {
			keys = append(keys, key)
		}
	}
	slices.Sort(keys)
	if keys = slices.Compact(keys); len(keys) < 2 {
		return keys
	}
	// A declaration that is renamed again still carries its spent hints. After a
	// swap each source carries the other, and the one whose name has left is meant.
	carried := make(map[string]map[string]bool, len(keys))
	for _, key := range keys {
		carried[key] = m.carried(key)
	}
	stale := map[string]bool{}
	for _, carrier := range keys {
		for key := range carried[carrier] {
			_, declared := m.declared[key]
			stale[key] = stale[key] || key != carrier && (declared || !carried[key][carrier])
		}
	}
	return slices.DeleteFunc(keys, func(key string) bool { return stale[key] })
}

// isNeeded reports whether a rename that has acted once must act again, because a later
// version took it back. If not, its source is another declaration than it was then.
func (m *matcher[T]) isNeeded(d declaration, source string) bool {
	if _, inPlace := m.index[m.key(d.name)]; inPlace {
		return false
	}
	_, stays := m.declared[source]
	return !stays || slices.Contains(m.declare(m.accepted[m.index[source]]).formerNames, d.name)
}

func (m *matcher[T]) claimHinted(result *match[T], d declaration) {
	if len(d.hints.RenameFrom) == 0 {
		return
	}
	for _, key := range m.liveSources(result, d) {
		at := m.index[key]
		if rival := m.claimedBy[at]; rival != "" {
			source := m.declare(m.accepted[at]).name
			result.refusal = &refusal{
				code:   CodeConflictingHint,
				reason: fmt.Sprintf("both %s and %s are renamed from %s", rival, d.name, source),
				fixes:  diag.Fixes{advice("Keep " + renameHint(source) + " on the one that should have the data, and remove it from the other.")},
			}
			continue
		}
		m.claimedBy[at] = d.name
		result.sources = append(result.sources, m.accepted[at])
	}
}

// claimDisplaced is for a declaration whose namesake another has taken, so that
// hints which seemed spent are its own. They take nothing that stays in place.
func (m *matcher[T]) claimDisplaced(matches []match[T], i int, d declaration) {
	if len(d.hints.RenameFrom) == 0 || len(matches[i].sources) > 0 {
		return
	}
	if at, ok := m.index[m.key(d.name)]; !ok || m.claimedBy[at] == "" {
		return
	}
	for _, name := range d.hints.RenameFrom {
		at, exists := m.index[m.key(name)]
		heir, declared := m.declared[m.key(name)]
		if exists && m.claimedBy[at] == "" && (!declared || len(matches[heir].sources) > 0) {
			m.claimedBy[at] = d.name
			matches[i].sources, matches[i].spent = append(matches[i].sources, m.accepted[at]), nil
		}
	}
}

// refuseDangling is for a declaration that has rename hints but no source.
func (m *matcher[T]) refuseDangling(result *match[T], d declaration) {
	if _, accepted := m.index[m.key(d.name)]; accepted {
		return
	}
	source := d.hints.RenameFrom[0]
	result.refusal = &refusal{
		code: CodeDanglingHint, idle: true,
		reason: fmt.Sprintf("the accepted schema has no %s %s to rename", m.what, strings.Join(d.hints.RenameFrom, " or ")),
		fixes:  diag.Fixes{removing(fmt.Sprintf("If %s is new, remove %s.", d.name, renameHint(source)), d.pos, renameHint(source))},
	}
	if at, _ := m.lastDropped(source); at >= 0 {
		result.refusal.fixes = diag.Fixes{annotating(source+" was dropped. To bring it back under the new name, add:", d.pos, "@restore")}
	} else if near, ok := m.nearAccepted(source); ok {
		respelled := annotating("If you meant "+near+", write:", d.pos, renameHint(near))
		respelled.Edit.Remove = []string{renameHint(source)}
		result.refusal.fixes = slices.Insert(result.refusal.fixes, 0, respelled)
	}
}

// maxCompared bounds each search for a similar name, to keep planning linear.
const maxCompared = 64

func (m *matcher[T]) nearAccepted(name string) (string, bool) {
	if len(m.accepted) > maxCompared {
		return "", false
	}
	var names []string
	for at, item := range m.accepted {
		if m.claimedBy[at] == "" {
			names = append(names, m.declare(item).name)
		}
	}
	return diag.Suggest(name, names)
}

func renameHint(from string) string { return "@rename_from(" + grammar.Quote(from) + ")" }
