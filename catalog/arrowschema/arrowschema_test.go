package arrowschema_test

import (
	"fmt"
	"log"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/catalog/arrowschema"
)

func ExampleOf() {
	c, err := catalog.Compile("all.pg", []byte(`
		node N { id: String @key }
		edge E: N -> N {
			a: String  b: Blob?  c: Bool  d: I32  e: I64  f: U32  g: U64  h: F32  i: F64
			j: Date  k: DateTime  l: Vector(3)  m: [enum(x)]?
		}`))
	if err != nil {
		log.Fatal(err)
	}
	for _, t := range c.Types {
		fmt.Println(t.Name)
		for _, field := range arrowschema.Of(t).Fields() {
			fmt.Println(" ", field.Name, field.Type, field.Nullable)
		}
	}
	// Output:
	// N
	//   id utf8 false
	// E
	//   id utf8 false
	//   src utf8 false
	//   dst utf8 false
	//   a utf8 false
	//   b large_binary true
	//   c bool false
	//   d int32 false
	//   e int64 false
	//   f uint32 false
	//   g uint64 false
	//   h float32 false
	//   i float64 false
	//   j date32 false
	//   k date64 false
	//   l fixed_size_list<item: float32, nullable>[3] false
	//   m list<item: utf8, nullable> true
}
