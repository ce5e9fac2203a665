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

func (r revision) is(digest string) bool {
	return r.catalog != nil && planner.Digest(r.catalog) == digest
}

// backlog is where a store stands in a history.
type backlog struct {
	// at is the revision that the accepted schema is, and ahead holds the later ones, oldest first.
	at    revision
	ahead []revision
	// covered is set instead if the store has gone past the newest revision.
	covered *planner.Revision
	// lost is set instead if the store's place is not known.
	lost diag.Fixes
}

func checkCommit(id string) error {
	if !history.IsCommitID(id) {
		return fmt.Errorf("%q is not the id of a commit: give all its hexadecimal digits", id)
	}
	return nil
}

// search looks for the revision that the accepted schema is, from the newest back.
type search struct {
	accepted  string
	published time.Time
	// last is the newest commit that a version has recorded, and anchored says that no later version has another schema.
	last     string
	anchored bool

	seen []revision
	// at is the best answer so far, as an index of seen, or -1. Once it is settled, only last is a better one.
	at                  int
	settled, passedLast bool
}

// consider goes by the last recorded commit. If the schema has been changed by other means since, then of
// equal revisions the store came from the newest that there was at the time, or else from the first.
func (s *search) consider(r revision) (done bool) {
	isLast := s.last != "" && r.Commit == s.last
	s.seen, s.passedLast = append(s.seen, r), s.passedLast || isLast
	if r.is(s.accepted) && (isLast || !s.settled) {
		s.at, s.settled = len(s.seen)-1, r.Commit != "" && r.Time.Before(s.published)
	}
	return s.passedLast && s.at >= 0 || s.settled && !s.anchored
}

// backlogOf takes the digests that digestsOf gives.
func (h head) backlogOf(revisions History, next *catalog.Catalog, digests []string) (b backlog, err error) {
	s := search{accepted: planner.Digest(h.catalog), published: h.version().Time, at: -1}
	recorded := map[string]int{}
	for i, v := range h.chain {
		for _, s.last = range v.Revisions {
			recorded[s.last] = cmp.Or(recorded[s.last], v.Number)
		}
		s.anchored = (s.anchored || len(v.Revisions) > 0) && digests[len(digests)-len(h.chain)+i] == s.accepted
	}
	for found, err := range revisions {
		if errors.Is(err, ErrShallow) {
			return lost(diag.Fix{Text: "The clone is shallow. Get the whole history (in GitHub Actions, check out with fetch-depth: 0):",
				Commands: []diag.Command{{"git", "fetch", "--unshallow"}}}), nil
		}
		if err = cmp.Or(err, checkCommit(found.Commit)); err != nil {
			return b, err
		}
		r := revision{Revision: found}
		r.catalog, r.fault = catalog.CompileFiles(found.Sources...)
		if s.seen == nil {
			version, isCommitted := recorded[r.Commit], r.is(planner.Digest(next))
			switch isPast := version > 0 && (r.Commit != s.last || isCommitted && !r.is(s.accepted)); {
			case isPast && isCommitted:
				return backlog{covered: &planner.Revision{Commit: r.Commit, Version: version}}, nil
			case isPast:
				return lost(diag.Fix{Text: fmt.Sprintf("The file has uncommitted changes to %s, which the store has gone past. Bring the branch up to date first.", r.name())}), nil
			case isCommitted:
				r.catalog = next
			default:
				s.consider(revision{Revision: Revision{Sources: next.Sources}, catalog: next})
			}
		}
		if s.consider(r) {
			break
		}
	}
	if s.at < 0 {
		return lost(diag.Fix{Text: "Check the store and the branch, and that this checkout is not behind."},
			diag.Fix{Text: "If the history was rewritten, or the store was changed by other means, apply the newest commit once without --from-history."}), nil
	}
	b = backlog{at: s.seen[s.at], ahead: s.seen[:s.at]}
	slices.Reverse(b.ahead)
	return b, nil
}

func lost(fixes ...diag.Fix) backlog { return backlog{lost: fixes} }
