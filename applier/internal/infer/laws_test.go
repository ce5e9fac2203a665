package infer_test

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode"

	"github.com/fxamacker/cbor/v2"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/warp"
)

func TestEveryFixtureIsAdopted(t *testing.T) {
	t.Parallel()
	bundles := must(filepath.Glob(must(filepath.Abs("../../../warp/testdata/fixtures/*.bundle"))))
	if len(bundles) == 0 {
		t.Fatal("no fixtures")
	}
	for _, bundle := range bundles {
		t.Run(filepath.Base(bundle), func(t *testing.T) {
			t.Parallel()
			if source := adoptWhole(t, applier.Config{Dir: unbundle(t, bundle)}); !strings.Contains(source, "\nnode ") {
				t.Error("it has no types")
			}
		})
	}
}

// unbundle leaves out any schema.
func unbundle(t *testing.T, bundle string) (dir string) {
	dir = history{}.store(t)
	git := func(args ...string) string {
		return string(must(exec.CommandContext(t.Context(), "git", append([]string{"-C", dir}, args...)...).Output()))
	}
	git("fetch", "-q", bundle, "refs/warp/*:refs/warp/*")
	for _, ref := range strings.Fields(git("for-each-ref", "--format=%(refname)", "refs/warp/*/schema/*")) {
		git("update-ref", "-d", ref)
	}
	return dir
}

func TestCorpusIsAdopted(t *testing.T) {
	t.Parallel()
	corpus := os.Getenv("WARPSCHEMA_CORPUS")
	if corpus == "" {
		t.Skip("set WARPSCHEMA_CORPUS to a directory that has real graphs in warp-17-19")
	}
	for bundle, graphs := range map[string][]string{
		"real-18": {"v18-retained-substrate"}, "real-19": {"golden", "dot-reuse", "dot-reuse-tombstone"},
		"real-19-more": {"counter-reset", "dotted-ids"}, "made-19": {"features", "lost-remove"}, "migrated-19": {"books"},
	} {
		for _, graph := range graphs {
			t.Run(graph, func(t *testing.T) {
				t.Parallel()
				adoptWhole(t, applier.Config{Dir: unbundle(t, filepath.Join(corpus, "warp-17-19", bundle+".bundle")), Graph: graph})
			})
		}
	}
}

var hostileTexts = []string{
	"", "a", "A", "a_2", "a-2", "A2", "id", "ID", "src", "dst", "src_type", "_content", "_content.size", "Json", "a:c", "_rowid", "stored_id", "node", "edge", "enum", "String", "Node", "Unprefixed",
	"9", "1.5", "-", "-1", "a b", "in progress", "é", "e", "名前", "🔑", "\ufeff", "\u202e", "\u2028", "\xff", "a\xed\xa0\x80", "\x1b[2J", "\x02",
	"a#b", "#", "a#", "#a", "a:b", `"`, `\`, `\u{41}`, "*/", "/*", "//", "\rnode Evil {}", "\nnode Evil {}\n", `") {} node Evil @stored_as("`,
	"2024-02-29", "2023-02-29", "2024-01-01T00:00:00Z", "2024-01-01T10:00:00.123456789+02:00", strings.Repeat("long", 100), strings.Repeat("é", 60),
}

func pick[T any](r *rand.Rand, from ...T) T { return from[r.IntN(len(from))] }

func hostileValue(r *rand.Rand) any {
	switch r.IntN(8) {
	case 0, 1, 2:
		return pick(r, hostileTexts...)
	case 3, 4:
		return pick[any](r, 0, 1, -1, math.MaxInt32, math.MaxInt32+1, math.MinInt32-1, 1.7e12, 0.1, 1e300, math.NaN(), math.Inf(-1), math.Copysign(0, -1),
			1<<53+1, math.MinInt64, uint64(math.MaxUint64), float64(1<<63), new(big.Int).Lsh(big.NewInt(1), 70), cbor.Tag{Number: 2, Content: []byte{5}})
	case 5:
		list := make([]any, r.IntN(3))
		for i := range list {
			list[i] = hostileValue(r)
		}
		return list
	}
	return pick[any](r, nil, true, attachment("x"), cbor.RawMessage{0xf7}, []byte{1}, object{"\nnode Evil {}": 1}, cbor.Tag{Number: 258, Content: []int{1}},
		cbor.Tag{Number: 1, Content: 1.7e9}, cbor.Tag{Number: 1, Content: 1e300}, cbor.Tag{Number: 1, Content: math.NaN()}, cbor.Tag{Number: 0, Content: "soon"},
		cbor.Tag{Number: 85, Content: make([]byte, 4*r.IntN(3))}, cbor.Tag{Number: 85, Content: []byte{0, 0, 0xc0, 0x7f}}, cbor.Tag{Number: 64, Content: []byte{}})
}

func hostileHistory(r *rand.Rand) (h history) {
	var ids []string
	fill := func(owners []string) {
		for range r.IntN(12) {
			key, pool := pick(r, hostileTexts...), []any{hostileValue(r), hostileValue(r), hostileValue(r)}[:1+r.IntN(3)]
			for _, owner := range owners[:len(owners)-r.IntN(2)] {
				h.set(owner, key, pick(r, pool...))
			}
		}
	}
	for range 12 {
		prefix, first := pick(r, hostileTexts...)+pick(r, ":", ":", ":", ""), len(ids)
		for i := range 1 + r.IntN(12) {
			ids = append(ids, fmt.Sprint(prefix, i))
			pick(r, h.node, h.node, h.node, h.ghost)(ids[first+i])
		}
		fill(ids[first:])
	}
	for range 25 {
		label := pick(r, hostileTexts[1:]...)
		fill([]string{h.edge(pick(r, ids...), pick(r, ids...), label), h.edge(pick(r, ids...), pick(r, ids...), label)})
	}
	return h
}

func TestHostileGraphsAreAdopted(t *testing.T) {
	t.Parallel()
	for seed := range uint64(40) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			r := rand.New(rand.NewPCG(seed, 0))
			h := hostileHistory(r)
			inferred, c := adopt(t, h.store(t))
			if c.Lookup(catalog.Node, "Evil") != nil || strings.ContainsFunc(inferred.Source, func(r rune) bool { return r != '\n' && unicode.IsControl(r) }) {
				t.Errorf("the graph's text broke out:\n%s", inferred.Source)
			}
			// Writes that are overwritten change the order of rows, columns and codes, but not the graph.
			var noise history
			for _, op := range slices.Backward(h) {
				if op["type"] == "PropSet" {
					noise.set(op["node"].(string), op["key"].(string), hostileValue(r))
				}
			}
			if other := inferIn(t, applier.Config{Dir: append(noise, h...).store(t), NoCache: true}); other.Source != inferred.Source {
				t.Errorf("an equal graph gives\n%s\nnot\n%s", other.Source, inferred.Source)
			}
		})
	}
}

func TestAbsurdGraphsStayWithinTheLimits(t *testing.T) {
	t.Parallel()
	awkward := strings.Repeat("\x1f", 120)
	for reason, build := range map[string]func(h *history){
		"one node each": func(h *history) {
			for i := range 3000 {
				h.node(fmt.Sprint(i, ":x"))
			}
		},
		"largest node types": func(h *history) {
			for i := range 2200 {
				h.node(fmt.Sprint("p", i/2, ":", i))
			}
		},
		"largest edge types": func(h *history) {
			h.node("a")
			for i := range 1100 {
				h.edge("a", "a", fmt.Sprint("label", i))
			}
		},
		"commonest keys": func(h *history) {
			h.node("a")
			h.set("a", "_content", attachment("x"))
			h.set("a", "_content.size", 1)
			for i := range 600 {
				h.set("a", fmt.Sprint("Key", i), i)
			}
		},
		"too large": func(h *history) {
			for i := range 25_000 {
				if id := fmt.Sprint("p", i/500, ":x"); i%500 == 0 {
					h.node(id)
				} else {
					h.set(id, fmt.Sprint(awkward, i), i)
				}
			}
		},
	} {
		t.Run(reason, func(t *testing.T) {
			t.Parallel()
			var h history
			build(&h)
			inferred, _ := adopt(t, h.store(t))
			if len(inferred.Undeclared) == 0 || !strings.Contains(inferred.Undeclared[0].Reason, reason) {
				t.Errorf("undeclared: %.500s", fmt.Sprint(inferred.Undeclared))
			}
		})
	}
}

// BenchmarkInfer sets infer and check beside the read that they rest on, with no cache.
func BenchmarkInfer(b *testing.B) {
	const nodes = 100_000
	var h history
	for i := range nodes {
		id := fmt.Sprint("user:", i)
		h.node(id)
		h.set(id, "name", fmt.Sprint("name", i))
		h.set(id, "score", float64(i)+0.5)
		h.set(id, "state", []string{"open", "closed", "held"}[i%3])
		h.set(id, "joined", fmt.Sprintf("%d-01-%02d", 1000+i%1000, 1+i%28))
		h.set(h.edge(id, fmt.Sprint("user:", i/2), "follows"), "weight", i%10)
	}
	config := applier.Config{Dir: h.store(b), NoCache: true}
	g := must(applier.Open(b.Context(), config))
	defer g.Close()
	b.Run("read", func(b *testing.B) {
		for b.Loop() {
			must(g.Raw().Read(b.Context(), warp.Query{})).Close()
		}
	})
	b.Run("infer", func(b *testing.B) {
		for b.Loop() {
			must(g.Infer(b.Context(), applier.At{}))
		}
	})
	must(applier.Init(b.Context(), config, must(catalog.Compile("s.pg", []byte(inferIn(b, config).Source))), applier.InitOptions{}))
	b.Run("check", func(b *testing.B) {
		for b.Loop() {
			must(g.Check(b.Context(), applier.At{}))
		}
	})
}
