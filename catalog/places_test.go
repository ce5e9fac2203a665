package catalog_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/warpschema/warpschema/catalog"
)

func TestPropertyByIDFollowsAWideTypeAsItChanges(t *testing.T) {
	var source strings.Builder
	for i := range 300 {
		fmt.Fprintf(&source, "p%d: I32\n", i)
	}
	c, err := catalog.Compile("a.pg", []byte("node A {\n"+source.String()+"}"))
	if err != nil {
		t.Fatal(err)
	}
	wide := c.Clone().Types[0]
	for range 3 {
		slices.Reverse(wide.Properties)
		gone := wide.Properties[0]
		wide.Properties, wide.Dropped = wide.Properties[2:], append(wide.Dropped, wide.Properties[1])
		for _, p := range slices.Concat(wide.Properties, wide.Dropped) {
			if got := wide.PropertyByID(p.ID); got != p {
				t.Fatalf("id %d gave %v, want %s", p.ID, got, p.Name)
			}
		}
		if got := wide.PropertyByID(gone.ID); got != nil {
			t.Fatalf("found %s, which was removed", got.Name)
		}
	}
}
