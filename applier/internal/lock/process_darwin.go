package lock

import (
	"errors"
	"strconv"

	"golang.org/x/sys/unix"
)

const zombie = 5 // SZOMB in sys/proc.h

// processScope is this boot.
func processScope() string {
	boot, _ := unix.Sysctl("kern.bootsessionuuid")
	return boot
}

func processStart(pid int) string {
	info, err := unix.SysctlKinfoProc("kern.proc.pid", pid)
	if err != nil {
		return ""
	}
	return strconv.FormatInt(info.Proc.P_starttime.Nano(), 10)
}

func processGone(pid int, started string) bool {
	info, err := unix.SysctlKinfoProc("kern.proc.pid", pid)
	if err != nil {
		return errors.Is(unix.Kill(pid, 0), unix.ESRCH)
	}
	return info.Proc.P_stat == zombie || started != "" && processStart(pid) != started
}
