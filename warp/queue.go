package warp

import (
	"context"
	"crypto/sha256"
	"fmt"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"

	"github.com/warpschema/warpschema/warp/internal/share"
)

// Queue waits until no other caller in this clone has its turn under a name, and gives the function
// that ends the turn. It only spares work that would lose a race, so where the file system has no
// locks, or the caller may not wait, the turn comes at once. A process that dies gives its turn up.
func (g *Graph) Queue(ctx context.Context, name string, wait bool) (done func(), err error) {
	const poll, patience = 3 * time.Millisecond, time.Second
	dir := filepath.Join(g.home, "queue")
	_ = share.Dir(dir) // or else the lock fails
	turn := flock.New(filepath.Join(dir, fmt.Sprintf("%.8x", sha256.Sum256([]byte(name)))), flock.SetPermissions(0o666))
	taken, err := turn.TryLock()
	if share.Mend(turn.Path()); err == nil && !taken && wait {
		telling := time.AfterFunc(patience, func() { g.config.Logger.Info("waiting for another command of this clone to finish writing") })
		defer telling.Stop()
		if _, err = turn.TryLockContext(ctx, poll); err != nil && ctx.Err() != nil {
			_ = turn.Close()
			return nil, context.Cause(ctx)
		}
	}
	if err != nil {
		g.config.Logger.Debug("the command was not queued", "cause", err)
	}
	return func() { _ = turn.Close() }, nil
}
