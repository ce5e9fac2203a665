package cli

import (
	"context"
	"fmt"
	"log/slog"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/planner"
	"github.com/warpschema/warpschema/warp/workingset"
)

// source gives the words that may come next, after some arguments.
type source func(ctx context.Context, g *applier.Graph, cmd *cobra.Command, args []string) []string

// completeSharedFlags covers the flags that take the same kind of name in every command.
func (a *app) completeSharedFlags(cmd *cobra.Command) {
	flags := map[string]source{"type": typeNames, "where": assignments, "set": assignments, "remote": remoteNames, "working-set": workingSetIDs}
	for name, list := range flags {
		if cmd.Flags().Lookup(name) != nil {
			_ = cmd.RegisterFlagCompletionFunc(name, a.completeFromStore(list))
		}
	}
	for _, sub := range cmd.Commands() {
		a.completeSharedFlags(sub)
	}
}

// completeFromStore offers nothing if the store cannot be read, since a shell has no place for an error.
func (a *app) completeFromStore(list source) cobra.CompletionFunc {
	return func(cmd *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
		g, err := applier.Open(cmd.Context(), applier.Config{Dir: a.store, Graph: a.graph, Logger: slog.New(slog.DiscardHandler)})
		if err != nil {
			return nil, cobra.ShellCompDirectiveNoFileComp
		}
		defer g.Close()
		found, directive := list(cmd.Context(), g, cmd, args), cobra.ShellCompDirectiveNoFileComp|cobra.ShellCompDirectiveKeepOrder
		if len(found) > 0 && strings.HasSuffix(found[0], "=") {
			directive |= cobra.ShellCompDirectiveNoSpace
		}
		return found, directive
	}
}

func versionNumbers(ctx context.Context, g *applier.Graph, _ *cobra.Command, _ []string) (numbers []string) {
	for n := acceptedOrEmpty(ctx, g).Version; n > 0; n-- {
		numbers = append(numbers, fmt.Sprint(n))
	}
	return numbers
}

func acceptedOrEmpty(ctx context.Context, g *applier.Graph) *catalog.Catalog {
	if c, err := g.Schema(ctx, 0); err == nil {
		return c
	}
	return &catalog.Catalog{}
}

func typeNames(ctx context.Context, g *applier.Graph, _ *cobra.Command, _ []string) (names []string) {
	for _, t := range acceptedOrEmpty(ctx, g).Types {
		names = append(names, t.Name)
	}
	return names
}

// propertyNames takes no types for all.
func propertyNames(c *catalog.Catalog, types []string, spell func(t *catalog.Type, p *catalog.Property) string) (names []string) {
	for _, t := range c.Types {
		for _, p := range t.Properties {
			if len(types) == 0 || slices.Contains(types, t.Name) {
				names = append(names, spell(t, p))
			}
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(names)))
}

func assignments(ctx context.Context, g *applier.Graph, cmd *cobra.Command, _ []string) []string {
	types := strings.FieldsFunc(cmd.Flag("type").Value.String(), func(r rune) bool { return strings.ContainsRune("[],", r) })
	return propertyNames(acceptedOrEmpty(ctx, g), types, func(_ *catalog.Type, p *catalog.Property) string { return p.Name + "=" })
}

func blameArguments(ctx context.Context, g *applier.Graph, cmd *cobra.Command, args []string) []string {
	switch len(args) {
	case 0:
		c := acceptedOrEmpty(ctx, g)
		return slices.DeleteFunc(typeNames(ctx, g, cmd, args), func(name string) bool { return c.Lookup(catalog.Interface, name) != nil })
	case 2:
		return propertyNames(acceptedOrEmpty(ctx, g), args[:1], func(_ *catalog.Type, p *catalog.Property) string { return p.Name })
	}
	return nil
}

func subjects(ctx context.Context, g *applier.Graph, cmd *cobra.Command, args []string) []string {
	if len(args) > 0 {
		return nil
	}
	return append(typeNames(ctx, g, cmd, args), propertyNames(acceptedOrEmpty(ctx, g), nil, func(t *catalog.Type, p *catalog.Property) string { return t.Name + "." + p.Name })...)
}

func softDropNames(ctx context.Context, g *applier.Graph, _ *cobra.Command, _ []string) (names []string) {
	accepted, _ := g.Schema(ctx, 0)
	if plan, err := planner.Harden(accepted); err == nil {
		for _, s := range plan.Steps {
			names = append(names, s.Subject())
		}
	}
	return names
}

func remoteNames(ctx context.Context, g *applier.Graph, _ *cobra.Command, _ []string) []string {
	names, _ := g.Raw().Remotes(ctx)
	return names
}

func workingSetIDs(ctx context.Context, g *applier.Graph, _ *cobra.Command, _ []string) []string {
	refs, err := g.Raw().Refs(ctx)
	if err != nil {
		return nil
	}
	return workingset.IDs(refs)
}
