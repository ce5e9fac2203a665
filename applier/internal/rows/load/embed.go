package load

import (
	"bytes"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/applier/internal/rows/spool"
	"github.com/warpschema/warpschema/applier/internal/rows/vectorcache"
	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/words"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/patch"
)

const (
	batchTexts = 256
	batchBytes = 4 << 20
)

// Embedder gives one vector for each text, in order.
type Embedder interface {
	Embed(ctx context.Context, texts []string) ([][]float32, error)
}

// streamer is an Embedder that can be asked for a size, and whose vectors are not lost with a later one.
type streamer interface {
	EmbedEach(ctx context.Context, texts []string, dimension int, use func(i int, vector []float32, refusal error) error) error
}

// vectors outlives an attempt, so that no text is embedded twice.
type vectors struct {
	embedder Embedder
	cache    *vectorcache.Cache
	// known holds each vector's stored form, at the offset that its text and size have.
	known   spool.Spool
	offsets map[vectorKey]int64
}

type vectorKey struct {
	text      digest
	dimension int
}

// KeepVectorsIn gives the load a cache to look in before it asks its embedder, and to fill.
func (l *Load) KeepVectorsIn(cache *vectorcache.Cache) { l.vectors.cache = cache }

// planVector decides about an @embed property for which the current line has no vector. It
// reports whether to clear the cell, and whether a vector will be computed.
func (p *attempt) planVector(t *target, c *column, row uint32) (drop, queued bool) {
	source := t.after(c.source, row)
	text, _ := source.Text()
	current := row != noRow && !c.Stored(row).Value.IsNull() && c.source.At(row).Value.Equal(source)
	switch able := p.vectors.embedder != nil && len(text) > 0; {
	case current && (!c.given || able):
		return false, false
	case !able:
		if len(text) > 0 {
			p.outcome.Pending++
		}
		return true, false
	}
	var r spool.Record
	r.PutNumber(uint64(p.change.at))
	r.PutNumber(uint64(t.Type.ID))
	r.PutNumber(uint64(c.Property.ID))
	r.PutBytes(p.change.subject.Node)
	r.PutBytes(text)
	p.toEmbed.Add(r)
	return false, true
}

// request is a vector to compute.
type request struct {
	at         place
	t          *catalog.Type
	property   *catalog.Property
	node, text []byte
}

func (q request) dimension() int { return q.property.Type.Dimension }

func (q request) key() vectorKey { return vectorKey{digestOf(q.text), q.dimension()} }

func (p *attempt) eachRequest(use func(request) error) error {
	return p.toEmbed.Each(func(r spool.Record) error {
		q := request{at: place(r.Number()), t: p.view.Catalog.ByID(catalog.ID(r.Number()))}
		q.property, q.node, q.text = q.t.PropertyByID(catalog.ID(r.Number())), r.Bytes(), r.Bytes()
		return use(q)
	})
}

func (p *attempt) embed(ctx context.Context, batch *warp.Batch) error {
	if err := p.eachRequest(p.checkModel); err != nil {
		return err
	}
	var waiting []request
	size := 0
	flush := func() error {
		err := p.compute(ctx, waiting)
		for i := 0; i < len(waiting) && err == nil; i++ {
			err = p.writeVector(ctx, batch, waiting[i])
		}
		waiting, size = waiting[:0], 0
		p.progress("embedding", p.outcome.Embedded, p.toEmbed.Len())
		return err
	}
	err := p.eachRequest(func(q request) error {
		q.node, q.text = slices.Clone(q.node), slices.Clone(q.text)
		if waiting, size = append(waiting, q), size+len(q.text); len(waiting) < batchTexts && size < batchBytes {
			return nil
		}
		return flush()
	})
	if err != nil || len(waiting) == 0 {
		return err
	}
	return flush()
}

// checkModel keeps the vectors of two models, which cannot be compared, out of one column.
func (p *attempt) checkModel(q request) error {
	wanted := q.property.Embed.Model
	if named, ok := p.vectors.embedder.(interface{ Model() string }); ok && wanted != "" && named.Model() != wanted {
		return fmt.Errorf("%s.%s is embedded with model %q, not %q; use that model, or change the schema",
			q.t.Name, q.property.Name, wanted, named.Model())
	}
	return nil
}

// compute makes the vector of each request known.
func (p *attempt) compute(ctx context.Context, requests []request) error {
	v, bySize, seen := &p.vectors, map[int][]request{}, map[vectorKey]bool{}
	for _, q := range requests {
		key := q.key()
		if _, known := v.offsets[key]; known || seen[key] {
			continue
		}
		if numbers := v.cache.Get(string(q.text), q.dimension()); numbers != nil {
			v.learn(q, numbers)
		} else {
			bySize[q.dimension()], seen[key] = append(bySize[q.dimension()], q), true
		}
	}
	for _, dimension := range slices.Sorted(maps.Keys(bySize)) {
		if err := p.ask(ctx, bySize[dimension], dimension); err != nil {
			return fmt.Errorf("embedding failed, so nothing was loaded: %w", err)
		}
	}
	return nil
}

func (p *attempt) ask(ctx context.Context, requests []request, dimension int) error {
	texts := make([]string, len(requests))
	for i, q := range requests {
		texts[i] = string(q.text)
	}
	take := func(i int, numbers []float32, refusal error) error {
		q := requests[i]
		switch {
		case refusal != nil:
			return fmt.Errorf("%s, from a text of %s: %w", p.nameOf(q), words.Count(len(q.text), "byte"), refusal)
		case len(numbers) != dimension:
			return fmt.Errorf("%s has %d dimensions and the embedder gave %d; use a model of that size", p.nameOf(q), dimension, len(numbers))
		case slices.ContainsFunc(numbers, func(x float32) bool { return math.IsNaN(float64(x)) || math.IsInf(float64(x), 0) }):
			return fmt.Errorf("%s: the embedder gave a number that is not finite for %.80q", p.nameOf(q), q.text)
		}
		p.vectors.cache.Put(texts[i], numbers)
		p.vectors.learn(q, numbers)
		return nil
	}
	if each, ok := p.vectors.embedder.(streamer); ok {
		return each.EmbedEach(ctx, texts, dimension, take)
	}
	computed, err := p.vectors.embedder.Embed(ctx, texts)
	if err == nil && len(computed) != len(texts) {
		return fmt.Errorf("the embedder gave %d vectors for %d texts", len(computed), len(texts))
	}
	for i := 0; i < len(computed) && err == nil; i++ {
		err = take(i, computed[i], nil)
	}
	return err
}

// nameOf gives a request's cell, and its line if it is in a file.
func (p *attempt) nameOf(q request) string {
	name := fmt.Sprintf("%s.%s of %.80q", q.t.Name, q.property.Name, bytes.TrimPrefix(q.node, []byte(lens.Prefix(q.t))))
	if at := p.lines.position(q.at); at.File != "" {
		return at.String() + ": " + name
	}
	return name
}

func (v *vectors) learn(q request, numbers []float32) {
	if v.offsets == nil {
		v.offsets = map[vectorKey]int64{}
	}
	v.offsets[q.key()] = v.known.Add(value.Vector(numbers).AppendStored(nil, value.Spelling{}))
}

func (p *attempt) writeVector(ctx context.Context, batch *warp.Batch, q request) error {
	offset, known := p.vectors.offsets[q.key()]
	if !known {
		return fmt.Errorf("%s: the embedder gave no vector, so nothing was loaded", p.nameOf(q))
	}
	stored, err := p.vectors.known.At(offset)
	if err != nil {
		return err
	}
	p.outcome.Embedded++
	return batch.Add(ctx, patch.Op{Kind: patch.NodePropSet, Node: q.node, Key: []byte(q.property.Key), Value: stored})
}
