//go:build linux

package main

import (
	"bytes"
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"time"
)

// process is a command, and what a right answer from it looks like. A wrong answer
// fails the benchmark, however fast it came.
type process struct {
	args  []string
	env   []string
	stdin string
	// stdout, if set, is a file that takes the output.
	stdout string
	exit   int
	prints string
	// prepare runs before each run, outside the timing.
	prepare func()
	user    *syscall.Credential
}

// usage is the wall time and the peak resident memory of a process.
type usage struct {
	time time.Duration
	mib  float64
}

func command(args ...string) process { return process{args: args} }

func (p process) withEnv(env ...string) process { p.env = env; return p }

func (p process) reading(stdin string) process { p.stdin = stdin; return p }

func (p process) writing(stdout string) process { p.stdout = stdout; return p }

func (p process) after(prepare func()) process { p.prepare = prepare; return p }

func (p process) expecting(exit int, prints string) process {
	p.exit, p.prints = exit, prints
	return p
}

func (p process) output() (string, usage) {
	if p.prepare != nil {
		p.prepare()
	}
	cmd := exec.Command(p.args[0], p.args[1:]...)
	var out bytes.Buffer
	cmd.Env, cmd.Stdout, cmd.Stderr = append(os.Environ(), p.env...), &out, &out
	if p.stdin != "" {
		cmd.Stdin = strings.NewReader(p.stdin)
	}
	if p.stdout != "" {
		file, err := os.Create(p.stdout)
		must(err)
		defer file.Close()
		cmd.Stdout = file
	}
	if p.user != nil {
		cmd.SysProcAttr, cmd.Dir = &syscall.SysProcAttr{Credential: p.user}, "/"
	}
	start := time.Now()
	err := cmd.Run()
	elapsed := time.Since(start)
	if cmd.ProcessState.ExitCode() != p.exit || !strings.Contains(out.String(), p.prints) {
		must(fmt.Errorf("%q: want exit %d and %q, got %s:\n%.2000s", p.args, p.exit, p.prints, fmt.Sprint(err), out.String()))
	}
	return out.String(), usage{elapsed, float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) / 1024}
}

func (p process) once() usage {
	_, used := p.output()
	return used
}

// medians runs the processes in turn, so that a busy moment slows them alike.
func medians(runs int, processes ...process) []usage {
	samples := make([][]usage, len(processes))
	for range runs {
		for i, p := range processes {
			samples[i] = append(samples[i], p.once())
		}
	}
	result := make([]usage, len(processes))
	for i, s := range samples {
		result[i] = median(s)
	}
	return result
}

func median(samples []usage) usage {
	slices.SortFunc(samples, func(a, b usage) int { return cmp.Compare(a.time, b.time) })
	return samples[len(samples)/2]
}

// warm is medians after one run of each that does not count.
func warm(runs int, processes ...process) []usage {
	medians(1, processes...)
	return medians(runs, processes...)
}
