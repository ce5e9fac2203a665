package report_test

import (
	"log"
	"os"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/planner"
	"github.com/warpschema/warpschema/planner/report"
)

func ExampleText() {
	old, _ := catalog.Compile("v1.pg", []byte(`node Ticket { status: enum(open, closed, wontfix) }`))
	next, _ := catalog.Compile("v2.pg", []byte(`node Ticket { status: enum(open, closed)  due: Date? }`))
	plan, err := planner.Diff(old, next, planner.Options{})
	if err != nil {
		log.Fatal(err)
	}
	if err := report.Text(os.Stdout, plan, report.Options{}); err != nil {
		log.Fatal(err)
	}
	// Output:
	// + Ticket.due     add Date?         safe
	// ~ Ticket.status  disallow wontfix  validated  OG-MF-105  breaks writers
	//
	// Supported: 2 steps (1 safe, 1 validated). No data was checked.
}
