//go:build !linux && !darwin && !windows

package lock

// On these systems only its lease frees a dead holder's lock.

func processScope() string         { return "" }
func processStart(int) string      { return "" }
func processGone(int, string) bool { return false }
