//go:build !linux

package large

func advise([]byte) {}

// Release leaves it to the system to take back the memory of a mapped file.
func Release([]byte) {}
