package check_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/warpschema/warpschema/applier/internal/check"
	"github.com/warpschema/warpschema/applier/internal/viewtest"
	"github.com/warpschema/warpschema/planner"
)

func TestEachRuleNamesItsRows(t *testing.T) {
	for name, c := range map[string]struct{ schema, ops, want string }{
		"fits":                               {`node N { a: I32? }`, `N:1 a=1; N:2 a="x"; N:3 a=1.5`, `OG-MF-113 2 3`},
		"in the enum":                        {`node N { a: [enum(x)]? }`, `N:1 a=["x"]; N:2 a=["x","y"]`, `OG-MF-113 2`},
		"required":                           {`node N { a: I32 }`, `N:1 a=0; N:2 a=null`, `OG-MF-114 2 3`},
		"a default":                          {`node N { a: I32 @default(0) }`, `N:2 a=null`, ``},
		"unique":                             {`node N { a: I32? @unique }`, `N:1 a=1; N:3 a=1.0`, `OG-MF-108 1 3`},
		"no value is unique":                 {`node N { a: I32? b: I32? @unique(a, b) }`, `N:1 a=1; N:2 a=1`, ``},
		"range":                              {`node N { a: I32? @range(a, 1..2) }`, `N:1 a=1; N:2 a=2; N:3 a=3`, `OG-MF-109 3`},
		"a misfit is in no other rule's way": {`node N { a: I32? @range(a, 1..2) }`, `N:1 a="x"`, `OG-MF-113 1`},
		"pattern":                            {`node N { a: String? @check(a, "^x") }`, `N:1 a="xy"; N:2 a="yx"`, `OG-MF-110 2`},
		"cardinality":                        {`node N {} edge E: N -> N @card(1..1)`, `+ N:1 E N:2; + N:2 E N:1; + N:2 E N:3`, `OG-MF-111 2 3`},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			view := viewtest.Of(t, c.schema, `+ N:1; + N:2; + N:3`, c.ops)
			failures, err := check.Run(t.Context(), view, planner.Checks(view.Catalog))
			if err != nil {
				t.Fatal(err)
			}
			var got []string
			for _, v := range check.Violations(failures) {
				got = append(got, fmt.Sprint(v.Code))
				for _, sample := range v.Samples {
					got = append(got, sample.ID)
				}
			}
			if strings.Join(got, " ") != c.want {
				t.Errorf("got %q, want %s", got, c.want)
			}
		})
	}
}
