package upgrade

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/internal/cborx"
	"github.com/warpschema/warpschema/warp/internal/wire"
	"github.com/warpschema/warpschema/warp/patch"
	"github.com/warpschema/warpschema/warp/storage"
)

// Kind is a kind of obstacle.
type Kind string

// The kinds.
const (
	// KindForm is a patch in a form that the client does not read.
	KindForm Kind = "form"
	// KindValue is a value, anywhere in history, that keeps the client from opening the graph.
	KindValue Kind = "value"
	// KindMisread is a value of today that the client reads as something else.
	KindMisread Kind = "misread"
	// KindCutover is a patch with the fence, or in a wire form that the client cannot take.
	KindCutover    Kind = "cutover"
	KindLostRemove Kind = "lost_remove"
	KindCheckpoint Kind = "checkpoint"
	KindSize       Kind = "size"
	// KindContent is a value of patch.ContentKey that the migration cannot translate.
	KindContent Kind = "content"
	// KindCommit is a commit that the migration does not take for a patch of its chain.
	KindCommit Kind = "commit"
	KindRef    Kind = "ref"
)

// Obstacle is one thing in the way of a version of git-warp.
type Obstacle struct {
	Kind Kind `json:"kind"`
	// Message describes the first case, and Count counts them.
	Message string `json:"message"`
	Count   int64  `json:"count"`
	// Stops says that the client would not open the graph, or that its migration would stop.
	// Otherwise it would show wrong data.
	Stops bool `json:"stops"`
	// Remedy is the text of Fixes.
	Remedy string     `json:"remedy"`
	Fixes  diag.Fixes `json:"fixes"`
}

// Survey is how a graph stands for a version of git-warp.
type Survey struct {
	Obstacles []Obstacle `json:"obstacles"`
	// Notes holds the risks that could not be judged.
	Notes []string `json:"notes"`
}

type surveyor struct {
	Survey
	graph  *warp.Graph
	refs   warp.Refs
	client int
	form   patch.Form
	// migrates says that the client's migration is still to run.
	migrates bool
	// found places each obstacle by its kind and subject.
	found map[string]int
}

// Inspect reads every patch of a listing for a major version of git-warp. It leaves aside the
// refs under schema/, which are moved away for the migration.
func Inspect(ctx context.Context, g *warp.Graph, refs warp.Refs, client int) (*Survey, error) {
	form, err := patch.FormOf(client)
	if err != nil {
		return nil, err
	}
	s := &surveyor{
		Survey: Survey{Obstacles: []Obstacle{}, Notes: []string{}}, graph: g, refs: refs, client: client, form: form,
		migrates: form == patch.Form19 && !refs.IsMarked(), found: map[string]int{},
	}
	tips := refs.Writers()
	for _, writer := range slices.Sorted(maps.Keys(tips)) {
		if err := s.chain(ctx, writer, tips[writer]); err != nil {
			return nil, fmt.Errorf("reading the patches of writer %s: %w", writer, err)
		}
	}
	if form != patch.FormBlob {
		s.otherRefs(ctx)
		err = g.View(ctx, warp.Query{Refs: &refs}, s.state)
	}
	if client >= 20 {
		s.Notes = append(s.Notes, "nothing was checked against git-warp 20 itself; it hides a removed row's earlier properties for good, where 19 and this tool do not")
	}
	return &s.Survey, err
}

func (s *surveyor) add(kind Kind, subject, message string, fixes ...diag.Fix) {
	if i, seen := s.found[string(kind)+subject]; seen {
		s.Obstacles[i].Count++
		return
	}
	s.found[string(kind)+subject] = len(s.Obstacles)
	s.Obstacles = append(s.Obstacles, Obstacle{
		Kind: kind, Message: message, Count: 1, Stops: kind != KindMisread && kind != KindLostRemove, Fixes: fixes, Remedy: diag.Fixes(fixes).String(),
	})
}

func (s *surveyor) compacting() diag.Fix {
	return diag.Fix{
		Text:     "History cannot be changed. Write a new store for that client, with today's data:",
		Commands: []diag.Command{s.graph.Scope().Schema("compact", "--into", "DIR", "--git-warp", strconv.Itoa(s.client))},
	}
}

func (s *surveyor) chain(ctx context.Context, writer string, tip storage.Hash) error {
	chain, stray, err := chainAt(ctx, s.graph.Repository(), tip)
	if s.migrates && !stray.IsZero() {
		s.add(KindCommit, "", fmt.Sprintf("commit %s of writer %s is not a patch, which stops the migration", stray.Short(), writer), s.compacting())
	}
	for _, p := range chain {
		blame := func(kind Kind, subject, fault string, fixes ...diag.Fix) {
			s.add(kind, subject, fmt.Sprintf("patch %s of writer %s %s", p.id.Short(), writer, fault), append(fixes, s.compacting())...)
		}
		if s.migrates && (p.Graph != s.refs.Graph || p.Writer != writer || len(p.Parents) > 1) {
			blame(KindCommit, "", fmt.Sprintf("names graph %q and writer %q, and has %d parents, which stops the migration", p.Graph, p.Writer, len(p.Parents)))
		}
		if err := s.patch(ctx, p, blame); err != nil {
			return err
		}
	}
	return err
}

func (s *surveyor) patch(ctx context.Context, p stored, blame func(kind Kind, subject, fault string, fixes ...diag.Fix)) error {
	body, decoded, err := p.read(ctx, s.graph.Repository())
	if err != nil {
		return err
	}
	switch {
	case p.Storage > s.form || p.Storage < s.form && s.form == patch.Form19 && !s.migrates:
		blame(KindForm, "", fmt.Sprintf("is in the form of %s, which git-warp %d does not read", p.Storage.Clients(), s.client))
	case p.Storage == patch.FormBlob && s.client == 18:
		blame(KindForm, "", "is in the form of git-warp 11 to 16, which 18.1 and later refuse")
	}
	switch {
	case decoded.Fenced:
		blame(KindCutover, "fence", "carries the fence, which stops every JavaScript client")
	case decoded.RawEdgeProps > 0 && s.client == 11 || decoded.Schema > 3 && s.client >= 20:
		blame(KindCutover, "", fmt.Sprintf("was written after the edge-property cutover, and git-warp %d cannot read that", s.client))
	}
	if s.form == patch.Form19 && (len(body) > 5<<20 || cborx.Count(body) > 1_000_000) {
		blame(KindSize, "", "is over git-warp 19's limit of 5 MiB or a million items")
	}
	for i := range decoded.Ops {
		op := &decoded.Ops[i]
		switch err := s.form.Carries(op); {
		case errors.Is(err, patch.ErrBigInt):
			blame(KindValue, string(op.Key), "cannot be read: "+err.Error(), diag.Fix{Text: "If a row still has such a value, declare the property with @encoding(text)."})
		case patch.IsFatal(err):
			blame(KindValue, string(op.Key), "cannot be read: "+err.Error())
		}
		if s.migrates && string(op.Key) == patch.ContentKey {
			id, found := warp.ContentID(op.Value)
			if found {
				if _, found, err = wire.FindContent(ctx, s.graph.Repository(), patch.Form19, id); err != nil {
					return err
				}
			}
			if !found {
				blame(KindContent, "", fmt.Sprintf("sets %s of %.80q to %.60s, which is no attachment and stops the migration", op.Key, op.Node, op.Value.AppendJSON(nil)))
			}
		}
	}
	return nil
}

func (s *surveyor) otherRefs(ctx context.Context) {
	deleting := func(name string) diag.Command { return s.graph.Scope().Git("update-ref", "-d", name) }
	for _, name := range slices.Sorted(maps.Keys(s.refs.Targets)) {
		rest := strings.TrimPrefix(name, s.refs.Prefix())
		dir, id, _ := strings.Cut(rest, "/")
		commit := func() (storage.Commit, error) { return s.graph.Repository().Commit(ctx, s.refs.Targets[name]) }
		switch {
		case rest == "checkpoints/head" && s.form == patch.Form17:
			if c, _ := commit(); !wire.IsLaterCheckpoint(c.Message) {
				s.add(KindCheckpoint, "", fmt.Sprintf("git-warp %d will not open the graph beside the checkpoint of an older client", s.client),
					diag.Fix{Text: "Run that client's upgrade, which replaces it, or delete it, which loses nothing:", Commands: []diag.Command{deleting(name)}})
			}
		case !s.migrates, rest == "coverage/head", rest == "state-cache", slices.Contains([]string{"writers", "checkpoints", "recovery", "schema"}, dir):
		case dir == "strands" || dir == "working-sets":
			s.add(KindRef, name, fmt.Sprintf("working set %q stops the migration", id), diag.Fix{
				Text: "Export what you need of it, and drop it:", Commands: []diag.Command{s.graph.Scope().Schema("graph", "working-set", "drop").Operand(id)},
			})
		case slices.Contains([]string{"strand-overlays", "strand-braids", "strand-bases", "working-set-overlays", "working-set-braids"}, dir) &&
			s.hasWorkingSet(id):
		default:
			if _, err := commit(); err != nil || !slices.Contains([]string{"audit", "intents", "trust", "strand-overlays", "strand-braids"}, dir) {
				s.add(KindRef, name, "the ref "+name+" stops the migration", diag.Fix{Text: "Save it under another name if you need it, and delete it:", Commands: []diag.Command{deleting(name)}})
			}
		}
	}
}

// hasWorkingSet reports whether the first segment of a path names one, with which its other refs go.
func (s *surveyor) hasWorkingSet(path string) bool {
	id, _, _ := strings.Cut(path, "/")
	return !s.refs.Targets[s.refs.Prefix()+"strands/"+id].IsZero() || !s.refs.Targets[s.refs.Prefix()+"working-sets/"+id].IsZero()
}

func (s *surveyor) state(state *warp.State) error {
	scope, size := s.graph.Scope(), 0
	for _, f := range state.Families() {
		visible := f.Visible()
		for _, c := range f.Columns() {
			for row, code := range c.Written() {
				op := f.Op(row, patch.NodePropSet)
				op.Key = []byte(c.Key())
				op.Value, _ = c.Value(code)
				size += len(op.Node) + len(op.To) + len(op.Key) + len(op.Value)
				if err := s.form.Carries(&op); err != nil && !patch.IsFatal(err) && visible.Contains(row) {
					s.add(KindMisread, f.Key().Prefix+f.Key().Label+c.Key(), err.Error(), diag.Fix{
						Text:     "Declare the property, a date with @encoding(iso) or @encoding(millis), and restate its values; --clear-old is for a former key:",
						Commands: []diag.Command{scope.Schema("backfill", "--clear-old")},
					})
				}
			}
		}
	}
	for _, lost := range state.LostRemoves() {
		s.add(KindLostRemove, "", fmt.Sprintf("git-warp 17 to 19 still show %s, which writer %s removed in patch %s", lost.Describe(), lost.Writer, lost.Commit.Short()),
			diag.Fix{Text: "Remove them again, in a way that every client honours:", Commands: []diag.Command{scope.Schema("backfill", "--repeat-removes")}})
	}
	if s.form == patch.Form19 && size > 5<<20 {
		s.Notes = append(s.Notes, "the graph holds over 5 MiB, and git-warp 19.0.2 cannot read its own snapshot of so much; try a later release on a copy first")
	}
	return nil
}
