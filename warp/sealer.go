package warp

import (
	"context"

	"github.com/warpschema/warpschema/warp/internal/column"
	"github.com/warpschema/warpschema/warp/internal/wire"
)

// sealerDepth is how many full patches may wait. With a few, the sealer need not sleep between
// two, and then wait for a processor.
const sealerDepth = 4

// sealer seals a batch's full patches in the background, in order.
type sealer struct {
	full    chan openPatch
	emptied chan *wire.Encoder
	// ended is closed once err is set.
	ended chan struct{}
	err   error
}

func (b *Batch) startSealer(ctx context.Context) *sealer {
	s := &sealer{full: make(chan openPatch, sealerDepth), emptied: make(chan *wire.Encoder, sealerDepth), ended: make(chan struct{})}
	for range sealerDepth {
		s.emptied <- b.newEncoder()
	}
	go func() {
		defer close(s.ended)
		s.err = column.Catch(func() error {
			for full := range s.full {
				if _, err := b.seal(ctx, full); err != nil {
					return err
				}
				s.emptied <- full.Encoder
			}
			return nil
		})
	}()
	return s
}

// sealLater hands over the open patch, and opens another.
func (b *Batch) sealLater(ctx context.Context) error {
	if b.sealer == nil {
		b.sealer = b.startSealer(ctx)
	}
	select {
	case empty := <-b.sealer.emptied:
		b.sealer.full <- openPatch{Encoder: b.open.Encoder, counter: b.open.counter}
		b.open.Encoder = empty
		return nil
	case <-b.sealer.ended:
		return b.awaitSealer()
	}
}

// awaitSealer returns once the State has every patch that was handed over. An error stays.
func (b *Batch) awaitSealer() error {
	if s := b.sealer; s != nil {
		close(s.full)
		<-s.ended
		b.sealer, b.sealErr = nil, s.err
	}
	return b.sealErr
}
