package load

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/warpschema/warpschema/applier/internal/rows/spool"
	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/catalog"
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

// vectors outlives an attempt, so that no text is embedded twice.
type vectors struct {
	embedder Embedder
	// known holds each vector's dimension and stored form, at the offset that its text has.
	known   spool.Spool
	offsets map[digest]int64
}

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
		err := p.vectors.compute(ctx, waiting)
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

func (v *vectors) compute(ctx context.Context, requests []request) error {
	var texts []string
	for _, q := range requests {
		if _, known := v.offsets[digestOf(q.text)]; !known && !slices.Contains(texts, string(q.text)) {
			texts = append(texts, string(q.text))
		}
	}
	if len(texts) == 0 {
		return nil
	}
	computed, err := v.embedder.Embed(ctx, texts)
	if err != nil {
		return fmt.Errorf("embedding failed, so nothing was loaded: %w", err)
	}
	if len(computed) != len(texts) {
		return fmt.Errorf("the embedder gave %d vectors for %d texts, so nothing was loaded", len(computed), len(texts))
	}
	if v.offsets == nil {
		v.offsets = map[digest]int64{}
	}
	for i, numbers := range computed {
		if slices.ContainsFunc(numbers, func(x float32) bool { return math.IsNaN(float64(x)) || math.IsInf(float64(x), 0) }) {
			return fmt.Errorf("the embedder gave a number that is not finite for %.80q, so nothing was loaded", texts[i])
		}
		var r spool.Record
		r.PutNumber(uint64(len(numbers)))
		v.offsets[digestOf([]byte(texts[i]))] = v.known.Add(value.Vector(numbers).AppendStored(r, value.Spelling{}))
	}
	return nil
}

func (p *attempt) writeVector(ctx context.Context, batch *warp.Batch, q request) error {
	stored, err := p.vectors.known.At(p.vectors.offsets[digestOf(q.text)])
	if err != nil {
		return err
	}
	r := spool.Record(stored)
	if dimension := r.Number(); dimension != uint64(q.property.Type.Dimension) {
		return fmt.Errorf("%s: %s.%s has %d dimensions and the embedder gave %d, so nothing was loaded; use a model of that size",
			p.lines.position(q.at), q.t.Name, q.property.Name, q.property.Type.Dimension, dimension)
	}
	p.outcome.Embedded++
	return batch.Add(ctx, patch.Op{Kind: patch.NodePropSet, Node: q.node, Key: []byte(q.property.Key), Value: patch.Value(r)})
}
