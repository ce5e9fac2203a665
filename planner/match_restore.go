package planner

import (
	"fmt"
	"slices"

	"github.com/warpschema/warpschema/grammar/diag"
)

// lastDropped gives the last soft drop of that name, or -1, and the version
// that erased a later one, or 0.
func (m *matcher[T]) lastDropped(name string) (at, erased int) {
	for _, at := range slices.Backward(m.droppedIndex[m.key(name)]) {
		drop := m.declare(m.dropped[at]).drop
		if drop.Erased == 0 {
			return at, erased
		}
		erased = max(erased, drop.Erased)
	}
	return -1, erased
}

func (m *matcher[T]) restore(result *match[T], d declaration) {
	if slices.ContainsFunc(result.sources, func(source T) bool { return m.declare(source).hints.Restore }) {
		return
	}
	if m.returning && len(result.sources) > 0 {
		return
	}
	at, erased := m.lastDropped(d.name)
	if len(result.sources) == 0 {
		for _, name := range d.hints.RenameFrom {
			if at < 0 && erased == 0 {
				at, erased = m.lastDropped(name)
			}
		}
	}
	switch {
	case at < 0 && erased != 0:
		result.refusal = &refusal{
			code:   CodeDanglingHint,
			reason: fmt.Sprintf("the dropped %s %s was erased for good in version %d", m.what, d.name, erased),
			fixes:  diag.Fixes{removing("Remove @restore; "+d.name+" then starts without the old data.", d.pos, "@restore")},
		}
	case at < 0 && len(result.sources) > 0:
		// A store that lags never saw the drop, and still has the data.
	case at < 0:
		result.refusal = &refusal{
			code: CodeDanglingHint, idle: true,
			reason: fmt.Sprintf("there is no dropped %s %s to restore", m.what, d.name),
			fixes:  diag.Fixes{removing("If "+d.name+" is new, remove @restore.", d.pos, "@restore")},
		}
		if m.noPast {
			result.refusal.fixes = append(result.refusal.fixes,
				advice("If this plan is against a file, keep it and plan against the store: only that records what was dropped."))
		}
	case len(result.sources) > 0:
		result.refusal = &refusal{
			code:   CodeConflictingHint,
			reason: fmt.Sprintf("the dropped %s %s cannot come back while another has its place", m.what, d.name),
			fixes: diag.Fixes{
				removing("Remove @restore.", d.pos, "@restore"),
				advice("Or declare today's " + d.name + " under another name too, with " + renameHint(m.declare(result.sources[0]).name) + "."),
			},
		}
	case m.restoredBy[at] != "":
		result.refusal = &refusal{
			code:   CodeConflictingHint,
			reason: fmt.Sprintf("both %s and %s restore %s", m.restoredBy[at], d.name, m.declare(m.dropped[at]).name),
			fixes:  diag.Fixes{advice("Keep @restore on the one that should have the data, and remove it from the other.")},
		}
	default:
		m.restoredBy[at] = d.name
		result.sources, result.restored = []T{m.dropped[at]}, true
	}
}
