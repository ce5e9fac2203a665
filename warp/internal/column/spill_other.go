//go:build !linux && !darwin

package column

import (
	"errors"
	"os"
)

const canSpill = false

func mapView(*os.File, int) ([]byte, error) { return nil, errors.ErrUnsupported }

func unmapView([]byte) {}
