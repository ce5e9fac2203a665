package infer_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/catalog"
)

func TestShapes(t *testing.T) {
	t.Parallel()
	var h history
	for i := range 6 {
		event, user, level := fmt.Sprint("lh:event:", i), fmt.Sprint("lh:user:u", i), []string{"low", "high"}[i%2]
		h.node(event)
		h.node(user)
		h.set(event, "level", level)
		h.set(event, "lead", fmt.Sprint("u", i%2))
		h.set(event, "guest", fmt.Sprint("lh:user:u", i%2))
		h.set(event, "chair", []string{"Ann", "Bob"}[i%2])
		h.set(event, []string{"createdAt", "created_at"}[i%2], i)
		h.set(event, []string{"color", "colour"}[i%2], i)
		h.set(event, "min_x", i)
		h.set(event, "min_y", i)
		h.set(event, fmt.Sprint("line", i%2), i)
		h.set(user, "name", []string{"Ann", "Bob", "Cy", "Di", "Ed", "Flo"}[i])
		h.set(user, "level", []any{"low", "high"})
		if i > 0 {
			h.edge(event, fmt.Sprint("lh:event:", i-1), "after")
		}
		h.edge(user, fmt.Sprint("lh:user:u", (i+1)%6), "follows")
		h.set(h.edge(user, event, "saw"), "alert", level)
	}
	h.node("level:1")
	h.set("level:1", "_content", attachment("hello"))
	h.set("level:1", "_content.size", 5)
	h.set("level:1", "_content.mime", "text/plain")
	for i, from := range []string{"level:1", "lh:event:0", "lh:user:u0"} {
		edge := h.edge(from, []string{"lh:event:0", "level:1"}[i%2], "notes")
		h.set(edge, "src_type", i)
		if i > 0 {
			h.set(edge, "weight", float64(i)*1.5)
		}
	}
	const want = `// Inferred from the data of graph "g".

enum LevelValue { high, low }

node Level @stored_as("level") {
    content: Content
    content_mime: String @stored_as("_content.mime")
}

node LhEvent @stored_as("lh:event") {
    // These seem to name LhUser nodes: consider an edge.
    chair: String
    color: I32?
    // "colour" and "color" look like one key, and no row has both.
    colour: I32?
    createdAt: I32?
    // "created_at" and "createdAt" look like one key.
    created_at: I32?
    // These seem to name LhUser nodes: consider an edge.
    guest: String
    // These seem to name LhUser nodes: consider an edge.
    lead: String
    // 2 values in 6 uses: write String if there can be others.
    level: LevelValue
    line0: I32?
    line1: I32?
    min_x: I32
    min_y: I32
}

node LhUser @stored_as("lh:user") {
    // 2 values in 12 uses: write String if there can be others.
    level: [LevelValue]
    // All 6 differ: consider @key.
    name: String
}

// No LhEvent has more than one: consider @card(0..1).
// These form chains, and no cycle: consider @acyclic.
edge After: LhEvent -> LhEvent @stored_as("after")

// Each LhUser has exactly one: consider @card(1..1).
edge Follows: LhUser -> LhUser @stored_as("follows")

edge Notes: * -> Level | LhEvent @stored_as("notes") {
    stored_src_type: I32 @stored_as("src_type")
    weight: F64?
}

// Each LhUser has exactly one: consider @card(1..1).
edge Saw: LhUser -> LhEvent @stored_as("saw") {
    // 2 values in 6 uses: write String if there can be others.
    alert: LevelValue
}
`
	config := applier.Config{Dir: h.store(t)}
	if got := adoptWhole(t, config); got != want {
		t.Errorf("got\n%s", got)
	}
	_, types, _ := strings.Cut(want, "\n\n")
	if got := inferIn(t, config).Source; !strings.HasSuffix(got, types) {
		t.Errorf("once it has a schema, got\n%s", got)
	}
}

func TestPrefixes(t *testing.T) {
	t.Parallel()
	for ids, want := range map[string][]string{
		"lh:event:1 lh:user:7":                       {"lh:event", "lh:user"},
		"lh:event:1 lh:event:2 lh:user:7 lh:meta":    {"lh", "lh:event", "lh:user"},
		"a:b:event:1 a:b:event:2 a:b:user:1 a:tag:x": {"a:b:event", "a:b:user", "a:tag"},
		"lh:event:1=a lh:user:1=b lh:team:1=c":       {"lh:event", "lh:team", "lh:user"},
		"lh:doc:9f3a:1 lh:doc:77b0:1":                {"lh:doc"},
		"doc:0b9e6a52-7c1d-4f6e-9a55-3d2f8c1e4b70:3 doc:0b9e6a52-7c1d-4f6e-9a55-3d2f8c1e4b70:4": {"doc"},
		"doc:deadbeef:1 doc:deadbeef:2":                      {"doc"},
		"doc:cafe:1 doc:12ab:1 doc:face:1":                   {"doc"},
		"at:2024-01-01T10:00:00Z at:2024-01-01T10:05:00Z":    {"at"},
		"http://host:80/a http://host:80/b":                  {"http"},
		"url:https://a.org url:http://b.org url:http://c.io": {"url"},
		"file:main.go:1 file:main.go:2":                      {"file"},
		"tag:go tag:git tag:git:rebase tag:rust":             {"tag"},
		"user:ann user:bob post:ann:1 post:bob:1":            {"post", "user"},
		"post:ann:1=a post:bob:1=a post:cy:1=a":              {"post"},
	} {
		t.Run(ids, func(t *testing.T) {
			t.Parallel()
			var h history
			for node := range strings.FieldsSeq(ids) {
				id, key, hasKey := strings.Cut(node, "=")
				if h.node(id); hasKey {
					h.set(id, key, 1)
				}
			}
			var got []string
			for _, node := range must(catalog.Compile("s.pg", []byte(adoptWhole(t, applier.Config{Dir: h.store(t)})))).Types {
				got = append(got, node.Stored)
			}
			if slices.Sort(got); !slices.Equal(got, want) {
				t.Errorf("got %q, want %q", got, want)
			}
		})
	}
}
