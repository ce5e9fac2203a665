package applier_test

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/warpschema/warpschema/applier"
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
