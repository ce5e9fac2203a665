package applier_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/applier/embed"
	"github.com/warpschema/warpschema/applier/internal/rows/vectorcache"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/warp"
)

// lengthEmbedder embeds a text as its length, and remembers what it was asked.
type lengthEmbedder struct {
	model  string
	extra  int
	asked  []string
	during func() error
}

func (e *lengthEmbedder) Model() string { return e.model }

func (e *lengthEmbedder) Embed(_ context.Context, texts []string) (vectors [][]float32, err error) {
	for _, text := range texts {
		vectors = append(vectors, append(make([]float32, e.extra), float32(len(text))))
	}
	if e.asked = append(e.asked, texts...); e.during != nil {
		err = e.during()
	}
	return vectors, err
}

const notesSchema = `node N { id: String @key  s: String?  v: Vector(1) @embed(s, model="m") }`

func TestLoadEmbeds(t *testing.T) {
	t.Parallel()
	s, embedder := newDataStore(t, notesSchema), &lengthEmbedder{model: "m"}
	if result := s.load(applier.Merge, `N {"id":"a","s":"x"}`, `N {"id":"empty"}`); result.Pending != 1 {
		t.Errorf("got %+v", result)
	}
	for _, lines := range [][]string{
		{`N {"id":"a"}`, `N {"id":"b","s":"x"}`, `N {"id":"c","s":"given","v":[9]}`, `N {"id":"empty"}`},
		{`N {"id":"a","s":"x","v":null}`, `N {"id":"b","s":"yy"}`},
	} {
		_, err := s.try(applier.LoadOptions{Embedder: embedder}, lines...)
		s.must(err)
	}
	if !slices.Equal(embedder.asked, []string{"x", "yy"}) {
		t.Errorf("embedded %q", embedder.asked)
	}
	s.load(applier.Overwrite, `N {"id":"a","s":"stale"}`, `N {"id":"b","s":"yy"}`, `N {"id":"c","s":"given"}`)
	s.want("N", `N {"id":"a","s":"stale","v":null}`, `N {"id":"b","s":"yy","v":[2]}`, `N {"id":"c","s":"given","v":[9]}`)
}

func TestLoadEmbedFailureLoadsNothing(t *testing.T) {
	t.Parallel()
	s := newDataStore(t, notesSchema)
	before := s.refs()
	for want, embedder := range map[string]*lengthEmbedder{
		`model "m", not "other"`:               {model: "other"},
		"1 dimensions and the embedder gave 3": {model: "m", extra: 2},
		"server is down":                       {model: "m", during: func() error { return errors.New("server is down") }},
	} {
		if _, err := s.try(applier.LoadOptions{Embedder: embedder}, `N {"id":"a","s":"x"}`); err == nil ||
			!strings.Contains(err.Error(), want) || !maps.Equal(before, s.refs()) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestLoadAfterALostRace(t *testing.T) {
	t.Parallel()
	s := newDataStore(t, notesSchema)
	embedder := &lengthEmbedder{model: "m", during: func() error {
		s.apply(`node N { id: String @key  s: String?  v: Vector(1) @embed(s, model="m")  n: I32 @default(1) }`)
		return nil
	}}
	result, err := s.try(applier.LoadOptions{Embedder: embedder}, `N {"id":"a","s":"x"}`)
	if s.must(err); len(embedder.asked) != 1 || result.Embedded != 1 || result.Nodes.Created != 1 {
		t.Errorf("got %+v after embedding %q", result, embedder.asked)
	}
	if got := s.rawValues("N:a"); got["n"] != "1" || got["v"] == "" {
		t.Errorf("the load did not start again under the new schema: %v", got)
	}
}

// fussyServer embeds a text as its length, in four numbers unless it is asked for fewer, and refuses
// one of over five bytes. It gives a client, and the texts that it has embedded at the size of notesSchema.
func fussyServer(t *testing.T) (client func() applier.Embedder, paid *[]string) {
	paid = new([]string)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		request := struct {
			Input      []string
			Dimensions int
		}{Dimensions: 4}
		if json.NewDecoder(r.Body).Decode(&request) != nil || slices.ContainsFunc(request.Input, func(text string) bool { return len(text) > 5 }) {
			http.Error(w, "too many tokens", http.StatusBadRequest)
			return
		}
		var items []string
		for i, text := range request.Input {
			if items = append(items, fmt.Sprintf(`{"index":%d,"embedding":[%d%s]}`, i, len(text), strings.Repeat(",0", request.Dimensions-1))); request.Dimensions == 1 {
				*paid = append(*paid, text)
			}
		}
		fmt.Fprintf(w, `{"data":[%s]}`, strings.Join(items, ","))
	}))
	t.Cleanup(server.Close)
	return func() applier.Embedder {
		c, err := embed.New(embed.Config{URL: server.URL, Model: "m"})
		if err != nil {
			t.Fatal(err)
		}
		return c
	}, paid
}

func TestVectorsSurviveAFailedLoad(t *testing.T) {
	t.Parallel()
	s := newDataStore(t, strings.Replace(notesSchema, "}", " w: Vector(2)? @embed(t)  t: String? }", 1))
	client, paid := fussyServer(t)
	load := func(lines ...string) error {
		_, err := s.try(applier.LoadOptions{Embedder: client()}, lines...)
		return err
	}
	kept := func() int {
		dir, err := s.Raw().CacheDir(t.Context(), vectorcache.DirName)
		s.must(err)
		files, err := os.ReadDir(dir)
		s.must(err)
		return len(files)
	}
	a, b := `N {"id":"a","s":"x","t":"x"}`, `N {"id":"b","s":"yy"}`
	if err := load(a, b, `N {"id":"c","s":"too long"}`); !strings.Contains(fmt.Sprint(err), `:3: N.v of "c", from a text of 8 bytes`) {
		t.Errorf("got %v", err)
	}
	s.must(load(`N {"id":"other","s":"o"}`))
	s.must(load(a, b, `N {"id":"c","s":"zzz"}`))
	s.want("N", `N {"id":"a","s":"x","t":"x","v":[1],"w":[1,0]}`, `N {"id":"b","s":"yy","t":null,"v":[2],"w":null}`,
		`N {"id":"c","s":"zzz","t":null,"v":[3],"w":null}`, `N {"id":"other","s":"o","t":null,"v":[1],"w":null}`)
	if !slices.Equal(*paid, []string{"x", "yy", "o", "zzz"}) || kept() != 0 {
		t.Errorf("paid for %q, and kept %d files", *paid, kept())
	}

	if load(`N {"id":"d","s":"d"}`, `N {"id":"e","s":"too long"}`) == nil || kept() != 1 {
		t.Fatalf("kept %d files", kept())
	}
	refs, err := s.Raw().Refs(t.Context())
	s.must(err)
	if damage, err := s.Raw().VerifyCache(t.Context(), warp.Query{Refs: &refs}); err != nil || damage != nil {
		t.Errorf("kept vectors count as damage: %v, %v", damage, err)
	}
	next, err := catalog.Compile("next.pg", []byte(`node N { id: String @key }`))
	s.must(err)
	_, err = s.Apply(t.Context(), next, applier.Options{AllowDataLoss: true})
	if s.must(err); kept() != 0 {
		t.Error("a hard drop left vectors")
	}
}
