package load

import (
	"fmt"
	"slices"
	"sort"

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
	at      place
	message string
}

// faults keeps the first few by place, in whatever order they are found.
type faults []fault

func (f faults) none() bool { return len(f) == 0 }

// wants reports whether a fault at this place would be kept, and so is worth wording.
func (f faults) wants(at place) bool { return len(f) < maxFaults || at < f[len(f)-1].at }

func (f *faults) add(at place, format string, args ...any) {
	if !f.wants(at) {
		return
	}
	found := fault{at, fmt.Sprintf(format, args...)}
	if !slices.Contains(*f, found) {
		i := sort.Search(len(*f), func(i int) bool { return (*f)[i].at > at })
		*f = slices.Insert((*f)[:min(len(*f), maxFaults-1)], i, found)
	}
}

func (ls *lines) position(at place) diag.Position {
	return diag.Position{File: ls.files[at>>lineBits], Line: int(at & (1<<lineBits - 1))}
}

func (ls *lines) describe(found faults) []Fault {
	described := make([]Fault, len(found))
	for i, f := range found {
		described[i] = Fault{ls.position(f.at), f.message}
	}
	return described
}
