package catalog_test

import (
	"errors"
	"fmt"
	"log"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar/diag"
)

func ExampleCompile() {
	c, err := catalog.Compile("tasks.pg", []byte(`
		node Task {
			slug: String @key
			state: enum(open, done) @default(open)
		}`))
	if err != nil {
		log.Fatal(err)
	}
	task := c.Lookup(catalog.Node, "Task")
	state := task.Property("state")
	fmt.Println(task.Constraints, state.Type, state.Default)
	// Output: [@key(slug)] enum(done, open) "open"
}

func ExampleCompile_diagnostics() {
	_, err := catalog.Compile("tasks.pg", []byte(`node Task { due: Dat }`))
	if faults, ok := errors.AsType[diag.List](err); ok {
		fmt.Println(faults[0].Pos, faults[0].Message, "-", faults[0].Remedy)
	}
	// Output: tasks.pg:1:18 unknown type Dat - did you mean Date?
}
