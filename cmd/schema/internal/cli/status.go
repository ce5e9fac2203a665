package cli

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/warpschema/warpschema/applier"
)

func (a *app) statusCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "status",
		Short: "Show the schema version, storage form, lock, writers and cache",
		Long: `Show how the graph stands. This reads the data only if the graph has had a
hard drop or a fence, to see whether that is finished.`,
		Example: `  schema status --json`,
		Args:    cobra.NoArgs,
		RunE: a.onGraph(func(ctx context.Context, g *applier.Graph, _ []string) error {
			status, err := g.Status(ctx)
			if err != nil {
				return err
			}
			return a.emit(status, func(p *printer) { p.table("", a.statusRows(status)) })
		}),
	}
}

func (a *app) statusRows(s *applier.Status) [][]string {
	schema := fmt.Sprintf("version %d (manifest version %d)", s.SchemaVersion, s.ManifestVersion)
	if s.SchemaVersion == 0 {
		schema = fmt.Sprintf("none; `%s` gives it one", a.offer("init", "FILE"))
	}
	rows := [][]string{
		{"graph", s.Graph},
		{"schema", schema},
		{"form", fmt.Sprintf("%v (%s)", s.Form, s.Form.Clients())},
		{"lock", lockState(s.Lock)},
		{"edge properties", edgePropForm(s.Capabilities.EdgePropWire)},
		{"state", string(s.State)},
		{"cache", byteSize(s.CacheBytes)},
	}
	for _, w := range s.Unfinished {
		rows = append(rows, []string{"unfinished", a.unfinishedLine(w)})
	}
	if len(s.Writers) == 0 {
		return append(rows, []string{"writers", "none"})
	}
	label := "writers"
	for _, writer := range slices.Sorted(maps.Keys(s.Writers)) {
		rows = append(rows, []string{label, s.Writers[writer].Short() + " " + writer})
		label = ""
	}
	return rows
}

func lockState(lock *applier.LockInfo) string {
	if lock == nil {
		return "free"
	}
	state := fmt.Sprintf("held by %s (pid %d on %s) since %s, id %s", lock.Holder, lock.PID, lock.Host, timestamp(lock.Acquired), lock.ID)
	if lock.Stale {
		return state + "; abandoned, so the next to need it takes it over"
	}
	return state
}

func edgePropForm(c *applier.Capability) string {
	if c == nil {
		return "legacy form"
	}
	facts := []string{fmt.Sprintf("EdgePropSet since version %d", c.Version), "approved by " + c.ApprovedBy}
	if len(c.Attested) > 0 {
		facts = append(facts, "writers attested: "+strings.Join(c.Attested, ", "))
	}
	if len(c.Retired) > 0 {
		facts = append(facts, "writers retired: "+strings.Join(c.Retired, ", "))
	}
	if c.AttestedReaders {
		facts = append(facts, "readers attested")
	}
	if c.Fenced {
		facts = append(facts, "fenced")
	}
	return strings.Join(facts, "; ")
}

func byteSize(n int64) string {
	switch {
	case n == 0:
		return "empty"
	case n < 1<<20:
		return fmt.Sprintf("%.1f KiB", float64(n)/(1<<10))
	}
	return fmt.Sprintf("%.1f MiB", float64(n)/(1<<20))
}
