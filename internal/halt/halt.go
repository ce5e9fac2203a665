// Package halt ends a scan whose context has ended. Cells cannot return errors, and a scan that
// merely stopped early would pass for a whole one and be cached or written. So it unwinds, as for
// damage in the cache, to the warp.Graph.View that it runs in.
package halt

import "context"

type halted struct{ cause error }

// IfDone panics if the context has ended. A goroutine that may call it must hand its panic to its parent.
func IfDone(ctx context.Context) {
	if ctx.Err() != nil {
		panic(halted{context.Cause(ctx)})
	}
}

// Catch gives the error of use or, if that was halted, the context's cause.
func Catch(use func() error) (err error) {
	defer func() {
		cause := recover()
		if h, ok := cause.(halted); ok {
			err = h.cause
		} else if cause != nil {
			panic(cause)
		}
	}()
	return use()
}
