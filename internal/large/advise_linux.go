package large

import (
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

func advise(pages []byte) { _ = unix.Madvise(pages, unix.MADV_HUGEPAGE) } // only a hint

// Release gives back the memory of a part of a file's shared mapping, which can be read again.
// Any other memory would lose its content.
func Release(mapped []byte) {
	start := unsafe.Pointer(unsafe.SliceData(mapped))
	before := int(uintptr(start) % uintptr(os.Getpagesize()))
	_ = unix.Madvise(unsafe.Slice((*byte)(unsafe.Add(start, -before)), before+len(mapped)), unix.MADV_DONTNEED) // only a hint
}
