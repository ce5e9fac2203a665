package main

import (
	"bufio"
	"io"
	"net/http"
	"os/exec"
	"strconv"
	"strings"
	"testing"
)

const token = "sesame"

// startServer runs the real server on a free loopback port until the test ends.
func startServer(t *testing.T, dir string, flags ...string) (url string, process *exec.Cmd) {
	t.Helper()
	process = command(dir, "schema", append([]string{"serve", "--listen", "127.0.0.1:0"}, flags...)...)
	process.Env = append(process.Env, "SCHEMA_TOKEN="+token)
	stderr, err := process.StderrPipe()
	if err == nil {
		err = process.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		_ = process.Process.Kill()
		_ = process.Wait()
	})
	line, _ := bufio.NewReader(stderr).ReadString('\n')
	url, ok := strings.CutPrefix(strings.TrimSpace(line), "listening on ")
	if !ok {
		t.Fatalf("the server said %q", line)
	}
	return url, process
}

// send takes headers as "Name: value".
func send(t *testing.T, method, url, body string, headers ...string) (status int, answer string) {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), method, url, strings.NewReader(body))
	if err != nil {
		t.Fatal(err)
	}
	for _, header := range headers {
		name, value, _ := strings.Cut(header, ": ")
		request.Header.Set(name, value)
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	content, err := io.ReadAll(response.Body)
	if err != nil {
		t.Fatal(err)
	}
	return response.StatusCode, string(content)
}

// TestHTTPDocs sends each request in docs/http.md, and compares the answer with the http block after it.
func TestHTTPDocs(t *testing.T) {
	t.Parallel()
	page := readFile(t, inRepository(t, "docs/http.md"))
	sh := newShell(t)
	var exchanges []block
	for _, b := range parsePage(t, page) {
		if b.info == "http" {
			exchanges = append(exchanges, b)
		} else {
			sh.take("http.md", b)
		}
	}
	if len(exchanges) == 0 || len(exchanges)%2 != 0 {
		t.Fatalf("the page has %d http blocks", len(exchanges))
	}
	url, _ := startServer(t, sh.dir)
	for i := 0; i < len(exchanges); i += 2 {
		head, body, _ := strings.Cut(strings.Join(exchanges[i].body, "\n"), "\n\n")
		lines := strings.Split(head, "\n")
		words := strings.Fields(lines[0])
		status, answer := send(t, words[0], url+words[1], body, lines[1:]...)
		got := "HTTP/1.1 " + strconv.Itoa(status) + " " + http.StatusText(status) + "\n\n" + strings.TrimSpace(answer)
		if !matchesOutput(got, strings.Join(exchanges[i+1].body, "\n")) {
			t.Errorf("http.md:%d: the answer was\n%s", exchanges[i+1].line, got)
		}
	}
}
