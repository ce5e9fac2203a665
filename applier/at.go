package applier

import (
	"context"
	"errors"
	"fmt"
	"strconv"

	"github.com/warpschema/warpschema/applier/internal/history"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/planner"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/patch"
	"github.com/warpschema/warpschema/warp/workingset"
)

// At says which data a call sees. The zero At is the live graph, as it is now.
type At struct {
	// Ceiling hides the patches with a greater lamport.
	Ceiling *uint64
	// WorkingSet names a working set to see in place of the live graph.
	WorkingSet string
}

// Of gives a command that reads the same data.
func (at At) Of(command diag.Command) diag.Command {
	if at.WorkingSet != "" {
		command = command.Flag("--working-set", at.WorkingSet)
	}
	if at.Ceiling != nil {
		command = command.Flag("--ceiling", strconv.FormatUint(*at.Ceiling, 10))
	}
	return command
}

// scoped makes the commands that list the offending rows read the data that was checked.
func (g *Graph) scoped(at At, violations []planner.Violation) []planner.Violation {
	for i, v := range violations {
		violations[i].SetFixes(v.Fixes.In(at.Of).In(g.scope().Of)...)
	}
	return violations
}

func (g *Graph) coordinate(ctx context.Context, h head, at At) (coordinate warp.Coordinate, err error) {
	if at.WorkingSet != "" {
		set, err := workingset.Open(ctx, g.warp, h.refs, at.WorkingSet)
		if err != nil {
			return coordinate, err
		}
		coordinate = set.Coordinate()
	}
	coordinate.Ceiling = at.Ceiling
	return coordinate, nil
}

// writeTo says how to write to the live graph or to a working set's overlay: what
// to read first, how to spell the patches, and how to publish them.
func (g *Graph) writeTo(ctx context.Context, h head, at At, transact warp.Transaction) (warp.Coordinate, warp.WriteOptions, warp.Transaction, error) {
	if at.Ceiling != nil {
		return warp.Coordinate{}, warp.WriteOptions{}, nil, errors.New("the past cannot be written to: leave out the ceiling, or write to a working set that was created with it")
	}
	if at.WorkingSet == "" {
		return warp.Coordinate{}, h.writeOptions(), transact, nil
	}
	set, err := workingset.Open(ctx, g.warp, h.refs, at.WorkingSet)
	if err != nil {
		return warp.Coordinate{}, warp.WriteOptions{}, nil, err
	}
	options, transact, err := set.Redirect(h.writeOptions(), transact)
	return set.Coordinate(), options, transact, err
}

// versionNumbered takes 0 for the accepted version.
func (g *Graph) versionNumbered(h head, number int) (history.Version, error) {
	if number < 0 || number > len(h.chain) {
		return history.Version{}, fmt.Errorf("%w %d: the versions are 1 to %d, as `%s` shows", ErrUnknownVersion, number, len(h.chain), g.scope().Schema("log"))
	}
	if number == 0 {
		return h.version(), nil
	}
	return h.chain[number-1], nil
}

// asOf gives a version's catalog, with the data as it stood when the version was superseded.
func (g *Graph) asOf(ctx context.Context, h head, number int, at At) (*catalog.Catalog, warp.Coordinate, error) {
	version, err := g.versionNumbered(h, number)
	if err != nil {
		return nil, warp.Coordinate{}, err
	}
	coordinate, err := g.coordinate(ctx, h, at)
	if err != nil || version.Number == len(h.chain) {
		return h.catalog, coordinate, err
	}
	if at.WorkingSet != "" {
		return nil, coordinate, fmt.Errorf("version %d and working set %q each choose the data: give only one", number, at.WorkingSet)
	}
	if coordinate.Frontier = h.chain[number].Frontier; coordinate.Frontier == nil {
		coordinate.Frontier = patch.Frontier{}
	}
	c, err := version.Catalog(ctx, g.repo)
	return c, coordinate, err
}
