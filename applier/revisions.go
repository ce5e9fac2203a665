package applier

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"slices"
	"time"

	"github.com/warpschema/warpschema/applier/internal/history"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/planner"
)

// Revision is a schema's text at one commit of the user's own repository.
type Revision struct {
	// Commit is the id in hexadecimal, and Time is when it was committed.
	Commit  string
	Time    time.Time
	Sources []catalog.Source
}

// History yields the revisions of a schema along first parents, newest first, for as long as it is
// asked. It may be ranged over more than once. It ends with ErrShallow if older commits are missing.
type History iter.Seq2[Revision, error]

// ErrShallow is how a History says that it has been cut off.
var ErrShallow = errors.New("the clone is shallow")

// revision is a Revision that has been compiled, or a schema that is not committed.
type revision struct {
	Revision
	catalog *catalog.Catalog
	fault   error
}

func (r revision) name() string {
	if r.Commit == "" {
		return "the uncommitted file"
	}
	return fmt.Sprintf("commit %.10s", r.Commit)
}

func (r revision) is(digest string) bool { return r.catalog != nil && planner.Digest(r.catalog) == digest }

// backlog is where a store stands in a history.
type backlog struct {
	// at is the revision that the accepted schema is, and ahead holds the later ones, oldest first.
	at    revision
	ahead []revision
	// covered is set instead if the store has gone past the newest revision.
	covered *planner.Revision
	// lost is set instead if the store's place is not known.
	lost *diag.Fix
}

func checkCommit(id string) error {
	if !history.IsCommitID(id) {
		return fmt.Errorf("%q is not the id of a commit: give all its hexadecimal digits", id)
	}
	return nil
}

// backlogOf goes by the last commit that a version has recorded and, if the schema has been
// changed by other means since, by what the revisions say.
func (h head) backlogOf(revisions History, next *catalog.Catalog) (b backlog, err error) {
	recorded, last := map[string]int{}, ""
	for _, v := range h.chain {
		for _, last = range v.Revisions {
			recorded[last] = cmp.Or(recorded[last], v.Number)
		}
	}
	accepted := planner.Digest(h.catalog)
	var seen []revision // newest first
	at, passedLast := -1, false
	consider := func(r revision) (done bool) {
		seen, passedLast = append(seen, r), passedLast || last != "" && r.Commit == last
		switch {
		case !r.is(accepted):
			return passedLast && at >= 0
		case passedLast && at >= 0 && r.Commit != last:
			return true
		}
		// Of equal revisions, the store came from the newest that there was at the time, or else from the first.
		at = len(seen) - 1
		return passedLast || r.Commit != "" && r.Time.Before(h.version().Time)
	}
	for found, err := range revisions {
		if errors.Is(err, ErrShallow) {
			return backlog{lost: &diag.Fix{Text: "The clone is shallow. Get the whole history (in GitHub Actions, check out with fetch-depth: 0):",
				Commands: []diag.Command{{"git", "fetch", "--unshallow"}}}}, nil
		}
		if err = cmp.Or(err, checkCommit(found.Commit)); err != nil {
			return b, err
		}
		r := revision{Revision: found}
		r.catalog, r.fault = catalog.CompileFiles(found.Sources...)
		if seen == nil {
			isCommitted := r.is(planner.Digest(next))
			if version := recorded[r.Commit]; version > 0 && (r.Commit != last || isCommitted && !r.is(accepted)) {
				return backlog{covered: &planner.Revision{Commit: r.Commit, Version: version}}, nil
			} else if isCommitted {
				r.catalog = next
			} else {
				consider(revision{Revision: Revision{Sources: next.Sources}, catalog: next})
			}
		}
		if consider(r) {
			break
		}
	}
	if at < 0 {
		return backlog{lost: &diag.Fix{Text: "Check the branch and the store. If the history was rewritten, or the store was changed by other means, " +
			"apply a committed revision once without --from-history."}}, nil
	}
	b = backlog{at: seen[at], ahead: seen[:at]}
	slices.Reverse(b.ahead)
	return b, nil
}
