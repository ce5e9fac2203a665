package lock

import (
	"errors"
	"os"
	"strconv"

	"golang.org/x/sys/windows"
)

// processScope is this machine. Start times tell one boot's processes from another's.
func processScope() string {
	host, _ := os.Hostname()
	return host
}

// processTimes gives a process's start, and whether it is known to have ended.
func processTimes(pid int) (start string, ended bool) {
	handle, err := windows.OpenProcess(windows.PROCESS_QUERY_LIMITED_INFORMATION|windows.SYNCHRONIZE, false, uint32(pid))
	if err != nil {
		return "", errors.Is(err, windows.ERROR_INVALID_PARAMETER)
	}
	defer windows.CloseHandle(handle)
	var created, exited, kernel, user windows.Filetime
	if windows.GetProcessTimes(handle, &created, &exited, &kernel, &user) == nil {
		start = strconv.FormatInt(created.Nanoseconds(), 10)
	}
	event, err := windows.WaitForSingleObject(handle, 0)
	return start, err == nil && event == windows.WAIT_OBJECT_0
}

func processStart(pid int) string {
	start, _ := processTimes(pid)
	return start
}

func processGone(pid int, started string) bool {
	start, ended := processTimes(pid)
	return ended || start != "" && started != "" && start != started
}
