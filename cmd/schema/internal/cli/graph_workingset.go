package cli

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/internal/words"
	"github.com/warpschema/warpschema/warp/workingset"
)

// errEmptyID keeps an unset shell variable from meaning the live graph, or a made-up id.
var errEmptyID = errors.New("the working set's ID is empty")

func (a *app) graphWorkingSetCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "working-set",
		Short: "Rehearse changes beside the live graph",
		Long: `Rehearse changes beside the live graph.

A working set pins the graph as it stands, and adds patches of its own: its
overlay. Give --working-set ID to load, check, plan, export or a graph command
to use it. The live graph never changes. git-warp 15 calls it a strand.`,
	}
	cmd.AddCommand(
		a.workingSetCreateCommand(),
		a.workingSetBraidCommand(),
		a.workingSetListCommand(),
		a.workingSetShowCommand(),
		a.workingSetMaterializeCommand(),
		a.workingSetCompareCommand(),
		a.workingSetDropCommand(),
	)
	return cmd
}

func (a *app) workingSetCreateCommand() *cobra.Command {
	var options workingset.CreateOptions
	cmd := &cobra.Command{
		Use:     "create [ID]",
		Short:   "Pin the graph as it is now",
		Long:    `Pin the graph as it is now, or as it was at --ceiling, under a new working set. Without an ID, it makes one up.`,
		Example: "  schema graph working-set create repair",
		Args:    cobra.MaximumNArgs(1),
		RunE: a.onGraph(func(ctx context.Context, g *applier.Graph, args []string) error {
			if slices.Contains(args, "") {
				return errEmptyID
			}
			set, err := workingset.Create(ctx, g.Raw(), strings.Join(args, ""), options)
			if err != nil {
				return err
			}
			return a.emit(set, func(p *printer) { p.headf(green, "Created:", "working set %s", set.ID) })
		}),
	}
	ceilingFlag(cmd, &options.Ceiling)
	cmd.Flags().BoolVar(&options.ReadOnly, "read-only", false, "let nothing write to its overlay")
	cmd.Flags().StringVar(&options.Owner, "owner", "", "note whose it is: a `NAME`")
	cmd.Flags().StringVar(&options.Scope, "scope", "", "note what it is for: any `TEXT`")
	return cmd
}

func (a *app) workingSetBraidCommand() *cobra.Command {
	var readOnly, writable, none bool
	cmd := &cobra.Command{
		Use:   "braid ID [OTHER...]",
		Short: "Show the overlays of other working sets in one",
		Long: `Show the overlays of other working sets in one, read-only and as they are now,
in place of any that it had. All must pin the same base.

With no OTHER it keeps its braids, and changes only what the flags say.`,
		Example:           "  schema graph working-set braid review names ages --read-only",
		Args:              cobra.MinimumNArgs(1),
		ValidArgsFunction: a.completeFromStore(workingSetIDs),
	}
	cmd.RunE = a.onGraph(func(ctx context.Context, g *applier.Graph, args []string) error {
		var others []string
		var setWritable *bool
		if readOnly || writable {
			setWritable = &writable
		}
		if none == (len(args) > 1) && (none || setWritable == nil) {
			return usageErrorf(cmd, "give either the working sets to braid in, or --none")
		} else if none || len(args) > 1 {
			others = args[1:]
		}
		set, err := workingset.Braid(ctx, g.Raw(), args[0], others, setWritable)
		if err != nil {
			return err
		}
		return a.emit(set, func(p *printer) { p.workingSet(set) })
	})
	cmd.Flags().BoolVar(&readOnly, "read-only", false, "let nothing write to its own overlay")
	cmd.Flags().BoolVar(&writable, "writable", false, "let its own overlay take writes again")
	cmd.Flags().BoolVar(&none, "none", false, "take out every braid")
	cmd.MarkFlagsMutuallyExclusive("read-only", "writable")
	return cmd
}

func (a *app) workingSetListCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "list",
		Short:   "List the working sets",
		Long:    `List the working sets, those that git-warp 14 and 15 made too.`,
		Example: "  schema graph working-set list",
		Args:    cobra.NoArgs,
		RunE: a.onGraph(func(ctx context.Context, g *applier.Graph, _ []string) error {
			refs, err := g.Raw().Refs(ctx)
			if err != nil {
				return err
			}
			sets, rows := []*workingset.Set{}, [][]string{{"ID", "PATCHES", "OVERLAY", "BRAIDS"}}
			var damaged []error
			for _, id := range workingset.IDs(refs) {
				set, err := workingset.Open(ctx, g.Raw(), refs, id)
				if err != nil {
					damaged = append(damaged, err)
					continue
				}
				var braids []string
				for _, braid := range set.Braids {
					braids = append(braids, braid.ID)
				}
				sets, rows = append(sets, set), append(rows, []string{id, grouped(set.Overlay.Patches), accessText(set), strings.Join(braids, ", ")})
			}
			return outcome(a.emit(map[string][]*workingset.Set{"working_sets": sets}, func(p *printer) {
				if len(sets) > 0 {
					p.table("", rows)
				} else if len(damaged) == 0 {
					p.linef("No working sets.")
				}
			}), errors.Join(damaged...))
		}),
	}
}

func (a *app) workingSetShowCommand() *cobra.Command {
	return &cobra.Command{
		Use:               "show ID",
		Short:             "Describe a working set",
		Long:              `Describe a working set: its base, its overlay and its braids.`,
		Example:           "  schema graph working-set show repair",
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: a.completeFromStore(workingSetIDs),
		RunE: a.onGraph(func(ctx context.Context, g *applier.Graph, args []string) error {
			refs, err := g.Raw().Refs(ctx)
			if err != nil {
				return err
			}
			set, err := workingset.Open(ctx, g.Raw(), refs, args[0])
			if err != nil {
				return err
			}
			return a.emit(set, func(p *printer) { p.workingSet(set) })
		}),
	}
}

func (a *app) workingSetMaterializeCommand() *cobra.Command {
	var ceiling *uint64
	cmd := &cobra.Command{
		Use:               "materialize ID",
		Short:             "Print a working set's graph as JSON",
		Long:              "Print a working set's graph as JSON, as `schema graph dump --working-set ID` does.",
		Example:           "  schema graph working-set materialize repair",
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: a.completeFromStore(workingSetIDs),
		RunE: a.onGraph(func(ctx context.Context, g *applier.Graph, args []string) error {
			if args[0] == "" {
				return errEmptyID
			}
			return a.dump(ctx, g, applier.At{WorkingSet: args[0], Ceiling: ceiling})
		}),
	}
	ceilingFlag(cmd, &ceiling)
	return cmd
}

func (a *app) workingSetDropCommand() *cobra.Command {
	return &cobra.Command{
		Use:               "drop ID",
		Short:             "Delete a working set",
		Long:              `Delete a working set and its overlay. Sets that braided it in keep what they pinned.`,
		Example:           "  schema graph working-set drop repair",
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: a.completeFromStore(workingSetIDs),
		RunE: a.onGraph(func(ctx context.Context, g *applier.Graph, args []string) error {
			if err := workingset.Drop(ctx, g.Raw(), args[0]); err != nil {
				return err
			}
			return a.emit(struct {
				ID      string `json:"id"`
				Dropped bool   `json:"dropped"`
			}{args[0], true}, func(p *printer) { p.headf(green, "Dropped:", "working set %s", args[0]) })
		}),
	}
}

func accessText(set *workingset.Set) string {
	if set.Writable {
		return "writable"
	}
	return "read-only"
}

func overlayText(overlay workingset.Overlay) string {
	if overlay.Head.IsZero() {
		return "no patches"
	}
	return words.Count(overlay.Patches, "patch") + " up to " + overlay.Head.Short()
}

func (p *printer) workingSet(set *workingset.Set) {
	rows := [][]string{{"Working set:", set.ID}, {"Created:", set.CreatedAt}, {"Owner:", set.Owner}, {"Scope:", set.Scope}}
	for _, writer := range slices.Sorted(maps.Keys(set.Frontier)) {
		rows = append(rows, []string{"Base:", writer + " at " + set.Frontier[writer].Short()})
	}
	if set.Ceiling != nil {
		rows = append(rows, []string{"Ceiling:", fmt.Sprint(*set.Ceiling)})
	}
	for _, braid := range set.Braids {
		rows = append(rows, []string{"Braid:", braid.ID + ", " + overlayText(braid)})
	}
	rows = append(rows, []string{"Overlay:", accessText(set) + ", " + overlayText(set.Overlay)})
	p.table("", slices.DeleteFunc(rows, func(row []string) bool { return row[1] == "" }))
}
