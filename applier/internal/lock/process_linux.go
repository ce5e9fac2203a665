package lock

import (
	"errors"
	"os"
	"strconv"
	"strings"
	"syscall"
)

// processScope is this boot and PID namespace. A host name would not do:
// containers share names, and one machine's containers need not.
func processScope() string {
	boot, bootErr := os.ReadFile("/proc/sys/kernel/random/boot_id")
	namespace, namespaceErr := os.Readlink("/proc/self/ns/pid")
	// A /proc that was mounted for another namespace describes other processes.
	self, _ := os.Readlink("/proc/self")
	if bootErr != nil || namespaceErr != nil || self != strconv.Itoa(os.Getpid()) {
		return ""
	}
	return strings.TrimSpace(string(boot)) + " " + namespace
}

// processStat gives fields 3 and 22 of proc_pid_stat(5).
func processStat(pid int) (state, start string) {
	data, _ := os.ReadFile("/proc/" + strconv.Itoa(pid) + "/stat")
	text := string(data)
	// Field 2 is the program's name in parentheses, and may hold anything.
	fields := strings.Fields(text[strings.LastIndexByte(text, ')')+1:])
	if len(fields) < 20 {
		return "", ""
	}
	return fields[0], fields[19]
}

func processStart(pid int) string {
	_, start := processStat(pid)
	return start
}

func processGone(pid int, started string) bool {
	state, start := processStat(pid)
	if state == "" { // /proc may hide other users' processes
		return errors.Is(syscall.Kill(pid, 0), syscall.ESRCH)
	}
	return state == "Z" || started != "" && start != started
}
