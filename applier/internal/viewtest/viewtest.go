// Package viewtest gives the tests of lens, check and load a view of a small history, with no
// lock, version record or validation in the way.
package viewtest

import (
	"fmt"
	"strings"
	"testing"

	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/planner"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/storage"
)

// Of plays events in order, and views the outcome as the last schema has it. An event is a
// schema's source, or one patch of ops that are parted by semicolons:
//
//   - N:a                 add a node
//   - N:a E N:b           add an edge
//     N:a key=JSON          set a property
//     N:a E N:b key=JSON    set an edge's
func Of(t testing.TB, events ...string) *lens.View {
	t.Helper()
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	g, err := warp.Open(t.Context(), warp.Config{Dir: t.TempDir(), Create: true, Writer: "w", NoCache: true})
	must(err)
	t.Cleanup(func() { must(g.Close()) })
	var accepted *catalog.Catalog
	var epochs []warp.Epoch
	for _, event := range events {
		if !strings.HasPrefix(event, "node") {
			_, err := g.WriteJSON(t.Context(), warp.Coordinate{}, opsOf(event), warp.WriteOptions{Stamp: Stamp(len(epochs))})
			must(err)
			continue
		}
		next, err := catalog.Compile("schema.pg", []byte(event))
		must(err)
		plan, err := planner.Diff(accepted, next, planner.Options{})
		if must(err); !plan.Supported {
			t.Fatalf("%s is unsupported: %v", event, plan.Steps)
		}
		accepted, epochs = plan.Catalog(), append(epochs, warp.Epoch{Stamp: Stamp(len(epochs) + 1)})
	}
	typed := lens.New(accepted, nil)
	state, err := g.Read(t.Context(), warp.Query{Lens: typed.Dating(epochs)})
	must(err)
	t.Cleanup(func() { must(state.Close()) })
	return typed.View(t.Context(), state)
}

// Stamp stands for the commit of a version.
func Stamp(version int) storage.Hash { return storage.Hash{byte(version)} }

func opsOf(text string) []byte {
	var ops []string
	for op := range strings.SplitSeq(text, ";") {
		left, value, _ := strings.Cut(op, "=")
		switch w := strings.Fields(left); {
		case w[0] == "+" && len(w) == 2:
			op = fmt.Sprintf(`{"op":"addNode","id":%q}`, w[1])
		case w[0] == "+":
			op = fmt.Sprintf(`{"op":"addEdge","from":%q,"label":%q,"to":%q}`, w[1], w[2], w[3])
		case len(w) == 2:
			op = fmt.Sprintf(`{"op":"setProp","id":%q,"key":%q,"value":%s}`, w[0], w[1], value)
		default:
			op = fmt.Sprintf(`{"op":"setEdgeProp","from":%q,"label":%q,"to":%q,"key":%q,"value":%s}`, w[0], w[1], w[2], w[3], value)
		}
		ops = append(ops, op)
	}
	return []byte("[" + strings.Join(ops, ",") + "]")
}

// Rows gives each row of a type as its id and its values. A value that does not fit ends in "!".
func Rows(view *lens.View, kind catalog.Kind, name string) string {
	var rows []string
	table := view.Table(view.Catalog.Lookup(kind, name))
	for _, row := range table.Sorted(table.Rows) {
		text := string(table.ID(row))
		for _, p := range table.Type.Properties {
			cell := table.Column(p).At(row)
			if text += fmt.Sprintf(" %s=%s", p.Name, cell.Value.AppendJSON(nil)); cell.Misfit {
				text += "!"
			}
		}
		rows = append(rows, text)
	}
	return strings.Join(rows, "; ")
}
