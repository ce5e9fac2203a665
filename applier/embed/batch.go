package embed

import (
	"cmp"
	"context"
	"errors"
	"fmt"
)

// Embed returns one vector for each text, in order, or an error and none. It is EmbedEach
// with the size that the model gives by itself.
func (c *Client) Embed(ctx context.Context, texts []string) ([][]float32, error) {
	vectors, dimension := make([][]float32, len(texts)), 0
	err := c.EmbedEach(ctx, texts, 0, func(i int, vector []float32, refusal error) error {
		if dimension = cmp.Or(dimension, len(vector)); refusal == nil && len(vector) != dimension {
			return c.failure(fmt.Errorf("the server sent vectors of both %d and %d numbers; check the model", dimension, len(vector)))
		}
		vectors[i] = vector
		return refusal
	})
	if err != nil {
		return nil, err
	}
	return vectors, nil
}

// EmbedEach gives use each text's vector as it arrives, or the reason why the server refused that
// text when it was sent alone. It stops at use's first error. The API refuses an empty text, so that
// is passed over.
//
// It sends batches, halves one that the server refuses, and tries again after 429, 5xx and network
// failures. Unless dimension is 0, it asks for that size if the model gives another by itself.
func (c *Client) EmbedEach(ctx context.Context, texts []string, dimension int, use func(i int, vector []float32, refusal error) error) error {
	limit := int(c.batchSize.Load())
	for next := 0; ; {
		asked, settled := c.asking(dimension)
		size := limit
		if !settled {
			size = 1 // its vector may be of no use
		}
		batch, places := nextBatch(texts, next, size)
		if len(batch) == 0 {
			c.batchSize.Store(int64(limit))
			return nil
		}
		vectors, err := c.request(ctx, batch, asked)
		switch refused := blamesRequest(err); {
		case refused && len(batch) > 1:
			limit = (len(batch) + 1) / 2
			continue
		case refused:
			limit = int(c.batchSize.Load()) // the batches were not at fault
			err = use(places[0], nil, c.failure(err))
		case err != nil:
			return c.failure(err)
		case !settled:
			if vectors[0], err = c.settle(ctx, batch, vectors[0], dimension); err != nil {
				return c.failure(err)
			}
		}
		for i := 0; i < len(vectors) && err == nil; i++ {
			err = use(places[i], vectors[i], nil)
		}
		if err != nil {
			return err
		}
		next = places[len(places)-1] + 1
	}
}

func nextBatch(texts []string, next, limit int) (batch []string, places []int) {
	for size := 0; next < len(texts) && len(batch) < limit; next++ {
		if size += len(texts[next]); size > maxBatchBytes && len(batch) > 0 {
			break
		}
		if texts[next] != "" {
			batch, places = append(batch, texts[next]), append(places, next)
		}
	}
	return batch, places
}

// asking gives the field "dimensions" that gets vectors of a size, or 0 to leave it out, as some
// servers insist. That is not settled until one such vector has come.
func (c *Client) asking(dimension int) (asked int, settled bool) {
	if field, known := c.fields.Load(dimension); known {
		return field.(int), true
	}
	return 0, dimension == 0
}

// settle learns from the vector that one text got without the field, and gives the one to use.
func (c *Client) settle(ctx context.Context, text []string, plain []float32, dimension int) ([]float32, error) {
	if len(plain) == dimension {
		c.fields.Store(dimension, 0)
		return plain, nil
	}
	mismatch := fmt.Sprintf("the model gives %d numbers, not %d", len(plain), dimension)
	remedy := fmt.Sprintf("declare Vector(%d), or use a model that has that size", len(plain))
	vectors, err := c.request(ctx, text, dimension)
	if refused, ok := errors.AsType[*statusError](err); ok && refused.blamesRequest() {
		return nil, fmt.Errorf(`%s, and the server refuses "dimensions": %s; %s`, mismatch, refused.message, remedy)
	} else if err != nil {
		return nil, err
	}
	if len(vectors[0]) != dimension {
		return nil, fmt.Errorf(`%s, and the server ignores "dimensions"; %s`, mismatch, remedy)
	}
	c.fields.Store(dimension, dimension)
	return vectors[0], nil
}
