package applier_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/catalog"
)

// The width of the first rows decides how many each processor prints, and the later ones belie it.
func TestAnExportOfUnevenRowsLosesAndRepeatsNone(t *testing.T) {
	config := applier.Config{Dir: t.TempDir()}
	c, err := catalog.Compile("schema.pg", []byte("node Doc { body: String }"))
	if err != nil {
		t.Fatal(err)
	}
	if _, err := applier.Init(t.Context(), config, c, applier.InitOptions{}); err != nil {
		t.Fatal(err)
	}
	g, err := applier.Open(t.Context(), config)
	if err != nil {
		t.Fatal(err)
	}
	defer g.Close()
	var lines, exported strings.Builder
	for i := range 40_000 {
		width := 1
		if i%20_000 >= 5000 && i%20_000 < 5020 {
			width = 500_000
		}
		fmt.Fprintf(&lines, `{"type":"Doc","data":{"id":"%05d","body":"%[1]d%s"}}`+"\n", i, strings.Repeat("x", width))
	}
	if _, err := g.Load(t.Context(), []applier.Input{{Name: "docs.jsonl", Reader: strings.NewReader(lines.String())}}, applier.LoadOptions{}); err != nil {
		t.Fatal(err)
	}
	result, err := g.Export(t.Context(), &exported, applier.ExportOptions{})
	if err != nil || result.Rows != 40_000 || exported.String() != lines.String() {
		t.Errorf("got %+v, %v and %d bytes, want the %d that were loaded", result, err, exported.Len(), lines.Len())
	}
}
