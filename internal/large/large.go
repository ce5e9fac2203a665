// Package large tells the system how large arrays and mapped files are used.
package large

import "unsafe"

// hugePage is the size of one on the processors that matter.
const hugePage = 2 << 20

// Make is make, but asks the system to back a large array with huge pages. Random reads of it
// then seldom walk the page tables, which in a virtual machine costs more than the read.
func Make[T any](length, capacity int) []T {
	items := make([]T, length, capacity)
	var item T
	if size := uintptr(capacity) * unsafe.Sizeof(item); size >= 2*hugePage {
		start := unsafe.Pointer(unsafe.SliceData(items))
		skipped := -uintptr(start) % hugePage
		advise(unsafe.Slice((*byte)(start), size)[skipped : skipped+(size-skipped)/hugePage*hugePage])
	}
	return items
}
