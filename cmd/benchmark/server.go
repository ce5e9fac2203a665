//go:build linux

package main

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os/exec"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sync/errgroup"
)

// server compares the peak memory of a cold server that gets many plans at once with that for one.
func (b *bench) server() {
	const many = 50
	s := b.graph(b.small, opsPerPatch)
	var ones, manys []usage
	for range slowRuns {
		ones, manys = append(ones, s.servePlans(1)), append(manys, s.servePlans(many))
	}
	one, all := median(ones), median(manys)
	printRow(fmt.Sprintf("memory of a cold `serve`, %d plans at once, %s", many, count(b.small)), mib(all), "one plan", mib(one), fmt.Sprintf("%.3g× as much", all.mib/one.mib))
}

func (s store) servePlans(plans int) usage {
	s.dropCache()
	cmd := exec.Command(s.schema, "--store", s.path, "serve", "--unauthenticated", "--listen", "127.0.0.1:0")
	stderr, err := cmd.StderrPipe()
	must(err)
	must(cmd.Start())
	line, _ := bufio.NewReader(stderr).ReadString('\n')
	address, listening := strings.CutPrefix(strings.TrimSpace(line), "listening on ")
	start := time.Now()
	if err = fmt.Errorf("the server did not start: %s", line); listening {
		var clients errgroup.Group
		for range plans {
			clients.Go(func() error { return postNarrowing(address) })
		}
		err = clients.Wait()
	}
	elapsed := time.Since(start)
	must(errors.Join(err, cmd.Process.Signal(syscall.SIGTERM), cmd.Wait()))
	return usage{time: elapsed, mib: float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) / 1024}
}

func postNarrowing(address string) error {
	body, _ := json.Marshal(map[string]string{"schema_source": strings.Replace(accepted, "done, ", "", 1)}) // strings cannot fail
	response, err := http.Post(address+"/schema/plan", "application/json", bytes.NewReader(body))
	if err != nil {
		return err
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	if err == nil && !bytes.Contains(answer, []byte(`"done": `)) {
		err = fmt.Errorf("the plan does not count the rows in its way: %.2000s", answer)
	}
	return err
}
