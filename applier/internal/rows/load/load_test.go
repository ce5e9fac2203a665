package load_test

import (
	"strings"
	"testing"

	"github.com/warpschema/warpschema/applier/internal/rows/load"
	"github.com/warpschema/warpschema/applier/internal/viewtest"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/storage"
)

func TestWhatALineDoesInEachMode(t *testing.T) {
	for name, c := range map[string]struct {
		mode       load.Mode
		data, want string
	}{
		"merge finds a row by key":       {load.Merge, `{"k":"a","n":2}`, `1 k="a" n=2`},
		"merge finds a row by id first":  {load.Merge, `{"id":"1","k":"b"}`, `1 k="b" n=1`},
		"merge creates":                  {load.Merge, `{"k":"b"}`, `1 k="a" n=1; b k="b" n=null`},
		"a null clears":                  {load.Merge, `{"k":"a","n":null}`, `1 k="a" n=null`},
		"append refuses a row it has":    {load.Append, `{"k":"a"}`, `data:1: N "1" already exists`},
		"overwrite keeps only the lines": {load.Overwrite, `{"k":"b"}`, `b k="b" n=null`},
		"delete":                         {load.Delete, `{"k":"a"}`, ``},
		"a rule is broken":               {load.Merge, `{"k":"a","n":10}`, `data:1: N "1", in n: 1 row lies outside @range(n, 0..9)`},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			view := viewtest.Of(t, `node N { k: String @key n: I32? @range(n, 0..9) }`, `+ N:1; N:1 k="a"; N:1 n=1`)
			lines := load.New(c.mode, nil, func(string, int64, int64) {})
			defer lines.Close()
			if err := lines.Read(t.Context(), "data", strings.NewReader(`{"type":"N","data":`+c.data+`}`)); err != nil {
				t.Fatal(err)
			}
			batch, err := view.State.NewBatch(t.Context(), warp.WriteOptions{})
			if err != nil {
				t.Fatal(err)
			}
			defer batch.Discard()
			outcome, err := lines.Write(t.Context(), view, batch, []storage.Hash{viewtest.Stamp(1)})
			if err != nil {
				t.Fatal(err)
			}
			got := viewtest.Rows(view.Again(), catalog.Node, "N")
			if len(outcome.Faults) > 0 {
				cause, _, _ := strings.Cut(outcome.Faults[0].Message, ", and ")
				got = outcome.Faults[0].Pos.String() + ": " + cause
			}
			if got != c.want {
				t.Errorf("got %s, want %s", got, c.want)
			}
		})
	}
}
