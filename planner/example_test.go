package planner_test

import (
	"fmt"
	"log"
	"slices"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/planner"
)

func ExampleDiff() {
	v1 := []byte(`node Ticket { title: String  status: enum(open, closed, wontfix) }`)
	v2 := []byte(`node Ticket { summary: String @rename_from("title")  status: enum(open, closed) }`)

	old, err := catalog.Compile("v1.pg", v1)
	if err != nil {
		log.Fatal(err)
	}
	next, err := catalog.Compile("v2.pg", v2)
	if err != nil {
		log.Fatal(err)
	}
	plan, err := planner.Diff(old, next, planner.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, step := range plan.Steps {
		fmt.Println(step)
	}
	// Output:
	// Ticket.status: disallow wontfix (validated, OG-MF-105)
	// Ticket.summary: rename from title (safe)
}

// A gate in a pipeline can refuse drops without reading any data.
func ExampleOptions_deny() {
	old, _ := catalog.Compile("v1.pg", []byte(`node Ticket { title: String  notes: String? }`))
	next, _ := catalog.Compile("v2.pg", []byte(`node Ticket { title: String }`))

	plan, err := planner.Diff(old, next, planner.Options{Deny: []planner.Kind{planner.DropProperty, planner.DropType}})
	if err != nil {
		log.Fatal(err)
	}
	for _, step := range plan.Steps {
		if step.Blocks() {
			fmt.Println("not allowed:", step.Kind, step.Subject())
		}
	}
	fmt.Println("refused:", plan.Refused())
	// Output:
	// not allowed: drop_property Ticket.notes
	// refused: true
}

func ExamplePlan_Declarations() {
	old, err := catalog.Compile("v1.pg", []byte(`node Member { ssn: String? @pii  nick: String? }  node Lead { phone: String @pii }`))
	if err != nil {
		log.Fatal(err)
	}
	next, err := catalog.Compile("v2.pg", []byte(`node User @rename_from("Member") {}`))
	if err != nil {
		log.Fatal(err)
	}
	plan, err := planner.Diff(old, next, planner.Options{})
	if err != nil {
		log.Fatal(err)
	}

	for _, step := range plan.Steps {
		var dropped []*catalog.Property
		switch before, _ := plan.Declarations(step); step.Kind {
		case planner.DropProperty:
			dropped = append(dropped, before.Property)
		case planner.DropType:
			dropped = before.Type.Properties
		}
		for _, p := range dropped {
			if slices.ContainsFunc(p.Annotations, func(a catalog.Annotation) bool { return a.Name == "pii" }) {
				plan.Refuse("PII", fmt.Sprintf("%s.%s (%s) is personal data", step.Type(), p.Name, step.FromPos))
			}
		}
	}
	for notice := range plan.Notices() {
		if notice.Gravity == planner.Refuses {
			fmt.Println(notice.Headline())
		}
	}
	// Output:
	// User.ssn (v1.pg:1:15) is personal data
	// Lead.phone (v1.pg:1:56) is personal data
}
