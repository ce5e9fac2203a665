package load

import (
	"fmt"
	"slices"
	"sort"

	"github.com/warpschema/warpschema/applier/internal/rows/table"
	"github.com/warpschema/warpschema/grammar/diag"
)

const maxFaults = 20

// Fault is what is wrong with a line.
type Fault struct {
	Pos     diag.Position
	Message string
}

// place is a file's number and a line in it, so that places sort as they are read.
type place uint64

const lineBits = 40

type fault struct {
	at place
	// field is the property or the end that is at fault, if one is.
	field, message string
}

// faults keeps the first few by place, in whatever order they are found.
type faults struct {
	first []fault
	// all, if set, gets one for every line.
	all map[place]string
}

func (f faults) none() bool { return len(f.first) == 0 }

// wants reports whether a fault at this place would be kept, and so is worth wording.
func (f faults) wants(at place) bool {
	return len(f.first) < maxFaults || at < f.first[len(f.first)-1].at || f.all != nil && f.all[at] == ""
}

func (f *faults) add(at place, format string, args ...any) { f.addIn(at, "", format, args...) }

func (f *faults) addIn(at place, field, format string, args ...any) {
	if !f.wants(at) {
		return
	}
	found := fault{at, field, fmt.Sprintf(format, args...)}
	if f.all != nil && f.all[at] == "" {
		f.all[at] = found.message
	}
	if i := sort.Search(len(f.first), func(i int) bool { return f.first[i].at > at }); i < maxFaults && !slices.Contains(f.first, found) {
		f.first = slices.Insert(f.first[:min(len(f.first), maxFaults-1)], i, found)
	}
}

func (ls *lines) position(at place) diag.Position {
	return diag.Position{File: ls.files[at>>lineBits].name, Line: int(at & (1<<lineBits - 1))}
}

func (ls *lines) describe(found faults) []Fault {
	described := make([]Fault, len(found.first))
	for i, f := range found.first {
		described[i] = Fault{ls.position(f.at), f.message}
		if rows := ls.files[f.at>>lineBits].table; rows != nil && f.field != "" && rows.IsDense() {
			described[i].Pos.Column = 1 + slices.IndexFunc(rows.Targets, func(t table.Target) bool { return t.Name == f.field })
		}
	}
	return described
}
