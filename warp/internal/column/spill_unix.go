//go:build linux || darwin

package column

import (
	"os"

	"golang.org/x/sys/unix"
)

// canSpill says that a mapping shows what is later written to its file.
const canSpill = true

func mapView(file *os.File, size int) ([]byte, error) {
	return unix.Mmap(int(file.Fd()), 0, size, unix.PROT_READ, unix.MAP_SHARED)
}

func unmapView(view []byte) { _ = unix.Munmap(view) } // fails only for what is not mapped
