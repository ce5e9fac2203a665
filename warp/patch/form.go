package patch

import (
	"errors"
	"fmt"
	"slices"

	"github.com/warpschema/warpschema/warp/internal/cborx"
)

// Form is how a graph stores its patches and attachments. No client writes more than one.
type Form uint8

// The forms, oldest first.
const (
	// FormBlob is that of git-warp 11 to 16.
	FormBlob Form = iota
	// Form17 is that of git-warp 17 and 18.
	Form17
	// Form19 is that of git-warp 19 and 20.
	Form19
)

var formNames = []string{FormBlob: "blob", Form17: "17", Form19: "19"}

// FormOf gives the form that a major version of git-warp writes.
func FormOf(gitWarp int) (Form, error) {
	switch {
	case gitWarp < 11 || gitWarp > 20:
		return 0, fmt.Errorf("git-warp %d is not a version that this release knows: give a major version from 11 to 20", gitWarp)
	case gitWarp >= 19:
		return Form19, nil
	case gitWarp >= 17:
		return Form17, nil
	}
	return FormBlob, nil
}

// String gives "blob", "17" or "19".
func (f Form) String() string {
	if int(f) >= len(formNames) {
		return fmt.Sprintf("Form(%d)", uint8(f))
	}
	return formNames[f]
}

// Clients names the versions of git-warp that write the form.
func (f Form) Clients() string {
	return "git-warp " + [...]string{FormBlob: "11 to 16", Form17: "17 and 18", Form19: "19 and 20"}[min(f, Form19)]
}

// MarshalText writes what String gives.
func (f Form) MarshalText() ([]byte, error) { return []byte(f.String()), nil }

// UnmarshalText reads what String gives.
func (f *Form) UnmarshalText(text []byte) error {
	i := slices.Index(formNames, string(text))
	if i < 0 {
		return fmt.Errorf("%.40q is not a storage form", text)
	}
	*f = Form(i)
	return nil
}

// Errors that Form.Carries wraps. The others are also ErrUnportable.
var (
	ErrUnportable = errors.New("git-warp 17 and later cannot carry it")
	ErrNativeDate = fmt.Errorf("a native date, which git-warp 17 and later read as {}%.0w", ErrUnportable)
	ErrBigInt     = fmt.Errorf("an integer past 2^53, after which git-warp 17 and later cannot open the graph%.0w", ErrUnportable)
	// ErrMisread is any other value that such a client reads as something else, and survives.
	ErrMisread = fmt.Errorf("a Set, a typed array or the like, which git-warp 17 and later read as a plain object%.0w", ErrUnportable)
)

const (
	// git-warp 19 decodes no patch past 5 MiB or a million items. These leave room for the rest of one.
	maxValueSize19  = 5<<20 - 128<<10
	maxValueItems19 = 990_000
	// maxDepth19 is short of the depth at which it fails, since its checkpoints wrap a value further.
	maxDepth19 = 24
)

// Carries reports why the clients of a form could not read a valid op as it is meant.
func (f Form) Carries(op *Op) error {
	if f == FormBlob || op.Kind != NodePropSet && op.Kind != EdgePropSet {
		return nil
	}
	var err error
	switch {
	case len(op.Key) == 0:
		err = fmt.Errorf("a value under an empty key, which git-warp 17 and later refuse%.0w", ErrUnportable)
	case f == Form19 && (len(op.Value) > maxValueSize19 || len(op.Value) > maxValueItems19 && cborx.Count(op.Value) > maxValueItems19):
		err = fmt.Errorf("more than git-warp 19 reads in one patch, 5 MiB or a million items; attach it as content instead%.0w", ErrUnportable)
	default:
		err = f.carries(op.Value, 0)
	}
	if err != nil {
		return fmt.Errorf("property %.80q of %.80q holds %w", op.Key, op.Node, err)
	}
	return nil
}

// carries gives the gravest fault of a value.
func (f Form) carries(v Value, depth int) (err error) {
	kind := v.Kind()
	switch kind {
	case BigInt:
		return ErrBigInt
	case Time:
		return ErrNativeDate
	case Other:
		return ErrMisread
	case Undefined:
		return fmt.Errorf("undefined, after which git-warp 17 and later cannot open the graph; write null%.0w", ErrUnportable)
	case List, Object:
	default:
		return nil
	}
	if f == Form19 && depth == maxDepth19 {
		return fmt.Errorf("a value nested more than %d deep, which git-warp 19 may refuse%.0w", maxDepth19, ErrUnportable)
	}
	isKey := false
	cborx.Children(v, func(item []byte) bool {
		fault := f.carries(item, depth+1)
		if isKey = kind == Object && !isKey; isKey {
			if key, _ := Value(item).Text(); slices.Contains([]string{"constructor", "prototype", "__proto__"}, string(key)) {
				fault = fmt.Errorf("an object with the key %q, which git-warp 18 and later refuse%.0w", key, ErrUnportable)
			}
		}
		if fault != nil {
			err = fault
		}
		return !IsFatal(err)
	})
	return err
}

// IsFatal reports whether an error of Form.Carries would keep a client from opening the graph,
// and not only make it misread one value.
func IsFatal(err error) bool {
	return err != nil && !errors.Is(err, ErrNativeDate) && !errors.Is(err, ErrMisread)
}
