package planner_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/warpschema/warpschema/planner"
)

// largeSchema has types of ten properties, of which the first changed are
// renamed, and have a property renamed, retyped, narrowed, added and dropped.
func largeSchema(types, changed int) string {
	var b strings.Builder
	for i := range types {
		const same = "key: String @key  name: String  at: DateTime  tags: [String]?  ok: Bool  score: F64?"
		if i < changed {
			fmt.Fprintf(&b, "node U%d @rename_from(\"T%[1]d\") { %s  memo: String? @rename_from(\"note\")  n: I64  e: enum(a)  fresh: Date? }\n", i, same)
		} else {
			fmt.Fprintf(&b, "node T%d { %s  note: String?  n: I32  e: enum(a, b)  stale: Date? }\n", i, same)
		}
	}
	return b.String()
}

// BenchmarkCompileAndDiff is the work of `schema plan --against`.
func BenchmarkCompileAndDiff(b *testing.B) {
	for _, types := range []int{1_000, 10_000} {
		for _, changed := range []int{1, types} {
			b.Run(fmt.Sprintf("types=%d/changed=%d", types, changed), func(b *testing.B) {
				old, next := largeSchema(types, 0), largeSchema(types, changed)
				for b.Loop() {
					if plan := diff(b, compile(b, old), compile(b, next), planner.Options{}); len(plan.Steps) != 6*changed {
						b.Fatalf("%d steps", len(plan.Steps))
					}
				}
			})
		}
	}
}

// BenchmarkDiffWide changes every property and constraint of one wide type.
func BenchmarkDiffWide(b *testing.B) {
	for _, width := range []int{2_000, 20_000} {
		b.Run(fmt.Sprint(width), func(b *testing.B) {
			var old, next strings.Builder
			for i := range width / 2 {
				fmt.Fprintf(&old, "a%d: I32 @unique  gone%[1]d: I32 @index\n", i)
				fmt.Fprintf(&next, "z%d: I32 @unique @default(1) @rename_from(\"a%[1]d\")  new%[1]d: I32 @unique\n", i)
			}
			from, to := compile(b, "node N {"+old.String()+"}"), compile(b, "node N {"+next.String()+"}")
			for b.Loop() {
				diff(b, from, to, planner.Options{})
			}
		})
	}
}
