package applier

import (
	"context"
	"fmt"
	"strconv"
	"strings"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/planner"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/patch"
	"github.com/warpschema/warpschema/warp/storage"
	"github.com/warpschema/warpschema/warp/upgrade"
)

// formOf gives the form that a graph's patches are written in: the one that it shows, or a later
// one that its schema records.
func (g *Graph) formOf(ctx context.Context, h head) (patch.Form, error) {
	shown, err := g.warp.Form(ctx, h.refs)
	return max(shown, h.version().Capabilities.Form), err
}

// formFor is formOf for a graph whose clients run a major version of git-warp, unless that is 0.
// With it comes the update that makes the marker, if the form needs one.
func (g *Graph) formFor(ctx context.Context, h head, gitWarp int) (_ patch.Form, marking []storage.RefUpdate, err error) {
	form, err := g.formOf(ctx, h)
	if err != nil || gitWarp == 0 {
		return form, nil, err
	}
	wanted, err := patch.FormOf(gitWarp)
	compact := g.scope().Schema("compact", "--into", "DIR", "--git-warp", strconv.Itoa(gitWarp))
	switch {
	case err != nil:
		return 0, nil, err
	case wanted < form:
		return 0, nil, fmt.Errorf("graph %q is in the form of %s, which git-warp %d cannot read; name the version that its clients run, "+
			"or, once it has a schema, write another store with `%s`", h.refs.Graph, form.Clients(), gitWarp, compact)
	case wanted < patch.Form19 || h.refs.IsMarked():
		return wanted, nil, nil
	case len(h.refs.Writers()) > 0:
		return 0, nil, fmt.Errorf("graph %q has patches in the form of %s, which git-warp %d cannot read; run that client's migration first, "+
			"after `%s` if the graph has a schema", h.refs.Graph, form.Clients(), gitWarp, g.scope().Schema("upgrade", "prepare"))
	}
	update, err := upgrade.Mark(ctx, g.repo, h.refs)
	return wanted, []storage.RefUpdate{update}, err
}

// warnOfNativeDates tells of a new @encoding(native) that no write could follow.
func (g *Graph) warnOfNativeDates(ctx context.Context, h head, plan *planner.Plan, gitWarp int) error {
	if !plan.Supported {
		return nil
	}
	var names []string
	for _, t := range plan.Catalog().Types {
		for _, p := range t.Properties {
			if p.Type.Encoding == catalog.Native && p.History[len(p.History)-1].Since == plan.Catalog().Version && t.Kind != catalog.Interface {
				names = append(names, t.Name+"."+p.Name)
			}
		}
	}
	if len(names) == 0 {
		return nil
	}
	form, err := g.formOf(ctx, h)
	if named, _ := patch.FormOf(gitWarp); max(form, named) != patch.FormBlob {
		plan.Warn(planner.CodeUnportable, "git-warp 17 and later read a native date as {}, so every write of "+strings.Join(names, ", ")+" will be refused",
			diag.Fix{Text: "Write @encoding(iso) or @encoding(millis) in place of @encoding(native)."})
	}
	return err
}

// noteClientCopies tells where git-warp's clients keep what a plan erases.
func (g *Graph) noteClientCopies(ctx context.Context, h head, plan *planner.Plan) error {
	if !hasHardDrop(plan) {
		return nil
	}
	copies, err := g.clientCopies(ctx, h)
	if copies != "" {
		plan.Note(planner.CodeClientCopies, copies)
	}
	return err
}

func (g *Graph) clientCopies(ctx context.Context, h head) (string, error) {
	places, err := g.warp.ClientCopies(ctx, h.refs)
	if len(places) == 0 {
		return "", err
	}
	return "git-warp's own copies of the erased values stay under " + strings.Join(places, ", ") +
		"; have the client make a new checkpoint, and delete the other refs once no client needs them", err
}

func (g *Graph) lostRemoves(ctx context.Context, h head, state *warp.State) ([]warp.LostRemove, error) {
	const shown = 20
	form, err := g.formOf(ctx, h)
	if form == patch.FormBlob {
		return []warp.LostRemove{}, err
	}
	lost := state.LostRemoves()
	return lost[:min(len(lost), shown)], err
}
