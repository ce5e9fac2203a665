package lock

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/warp/storage"
)

// format is the version of the stored record.
type format int

const currentFormat format = 1

var (
	// ErrHeld means that another holder has the lock.
	ErrHeld = errors.New("the schema lock is held")
	// ErrLost means that the lock was broken, taken over or could not be renewed.
	ErrLost = errors.New("the schema lock was lost")
	// ErrUnreadable means that the lock's ref does not lead to a record that this program knows.
	ErrUnreadable = errors.New("the schema lock is unreadable")
	// ErrNotHeld means that there is no lock with the given id.
	ErrNotHeld = errors.New("no such lock")
)

// Info describes a lock's holder.
type Info struct {
	// ID stays the same from Acquire to Release, and is what Break takes.
	ID       string    `json:"id"`
	Holder   string    `json:"holder"`
	Host     string    `json:"host"`
	PID      int       `json:"pid"`
	Acquired time.Time `json:"acquired"`
	Expires  time.Time `json:"expires"`
	// Stale says that the holder has died or let its lease run out, so that the
	// next command will take the lock over.
	Stale bool `json:"stale,omitempty"`
}

func (i Info) String() string {
	return fmt.Sprintf("%q (process %d on %q) since %s", i.Holder, i.PID, i.Host, i.Acquired.UTC().Format(time.RFC3339))
}

// HeldError is the ErrHeld of a wait that timed out.
type HeldError struct {
	Info   Info
	Waited time.Duration

	scope diag.Scope
}

func (e *HeldError) Error() string {
	return fmt.Sprintf("%v by %s; wait longer than %s with --lock-timeout, or take it from that holder with `%s`",
		ErrHeld, e.Info, e.Waited, e.scope.Schema("unlock", e.Info.ID))
}

func (e *HeldError) Unwrap() error { return ErrHeld }

// record is the blob that the lock's ref points at.
type record struct {
	Format format `json:"format"`
	Info
	// Scope names the process table that PID belongs to; empty if unknown.
	Scope string `json:"scope,omitempty"`
	// Started tells the holder from a later process with its PID; empty if unknown.
	Started string `json:"started,omitempty"`
}

// stale errs towards false, since the lease frees the lock in the end. A wrong
// true would cost the holder its work, though never its guard.
func (r *record) stale() bool {
	if time.Now().After(r.Expires) {
		return true
	}
	return r.Scope != "" && r.Scope == processScope() && processGone(r.PID, r.Started)
}

func (r *record) write(ctx context.Context, repo storage.Repository) (storage.Hash, error) {
	data, err := json.Marshal(r)
	if err != nil {
		return storage.Hash{}, err
	}
	w, err := repo.NewWriter(ctx)
	if err != nil {
		return storage.Hash{}, err
	}
	defer w.Discard()
	id, err := w.Blob(append(data, '\n'))
	if err != nil {
		return storage.Hash{}, err
	}
	return id, w.Sync()
}

func decode(data []byte) (*record, error) {
	var r record
	// A field that fails to decode does not stop the others, so Format is known.
	err := json.Unmarshal(data, &r)
	switch {
	case r.Format > currentFormat:
		return nil, fmt.Errorf("a newer warpschema wrote it, in format %d", r.Format)
	case err != nil || r.Format < 1 || !isID(r.ID) || r.PID < 1 || r.Expires.IsZero():
		return nil, errors.New("it is not a lock record")
	}
	return &r, nil
}

// isID keeps all but hexadecimal digits out of a remedy that people paste.
func isID(text string) bool {
	for _, c := range text {
		if (c < '0' || c > '9') && (c < 'a' || c > 'f') {
			return false
		}
	}
	return text != ""
}

// Inspect describes the lock whose ref has the value id, or gives nil for the zero id.
func Inspect(ctx context.Context, repo storage.Repository, id storage.Hash, scope diag.Scope) (*Info, error) {
	if id.IsZero() {
		return nil, nil
	}
	data, err := repo.Blob(ctx, id, nil)
	if err != nil && !errors.Is(err, storage.ErrMissing) && !errors.Is(err, storage.ErrDamaged) {
		return nil, fmt.Errorf("read the schema lock: %w", err)
	}
	var r *record
	if err != nil {
		err = errors.New("its object is missing or damaged")
	} else {
		r, err = decode(data)
	}
	if err != nil {
		return nil, fmt.Errorf("%w: %w; if no apply is running, run `%s`", ErrUnreadable, err, scope.Schema("unlock", id.Short()))
	}
	r.Stale = r.stale()
	return &r.Info, nil
}
