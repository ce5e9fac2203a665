package embed

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
)

const (
	key       = "sk-secret"
	oneVector = `{"data":[{"index":0,"embedding":[1,2]}]}`
)

// serve returns a client of a loopback server, and the count of its requests.
func serve(t *testing.T, config Config, handle func(w http.ResponseWriter, r *http.Request, attempt int32)) (*Client, *atomic.Int32) {
	t.Helper()
	var requests atomic.Int32
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { handle(w, r, requests.Add(1)) }))
	t.Cleanup(server.Close)
	config.URL, config.Model, config.Key = server.URL+config.URL, "mini", key
	c, err := New(config)
	if err != nil {
		t.Fatal(err)
	}
	c.http.RetryWaitMin = time.Millisecond
	return c, &requests
}

func TestBatchesAndOrder(t *testing.T) {
	sizes := make(chan int, 10)
	c, _ := serve(t, Config{BatchSize: 3}, func(w http.ResponseWriter, r *http.Request, _ int32) {
		var request struct {
			Model string
			Input []string
		}
		if err := json.NewDecoder(r.Body).Decode(&request); err != nil || request.Model != "mini" || slices.Contains(request.Input, "") ||
			r.Method != http.MethodPost || r.URL.Path != "/v1/embeddings" || r.Header.Get("Authorization") != "Bearer "+key {
			t.Errorf("bad request to %s: %v", r.URL, err)
		}
		sizes <- len(request.Input)
		var items []string
		for i, text := range slices.Backward(request.Input) {
			items = append(items, fmt.Sprintf(`{"index":%d,"embedding":[%d]}`, i, len(text)))
		}
		fmt.Fprintf(w, `{"data":[%s]}`, strings.Join(items, ","))
	})
	for _, nothing := range [][]string{nil, {"", ""}} {
		if got, err := c.Embed(t.Context(), nothing); err != nil || len(got) != len(nothing) {
			t.Errorf("%q gives %v, %v", nothing, got, err)
		}
	}
	got, err := c.Embed(t.Context(), []string{"a", "", "bb", "ccc", "dddd", strings.Repeat("e", 300_000), "f", "gg"})
	if diff := cmp.Diff([][]float32{{1}, nil, {2}, {3}, {4}, {300_000}, {1}, {2}}, got); err != nil || diff != "" {
		t.Fatal(err, diff)
	}
	if got := []int{<-sizes, <-sizes, <-sizes, <-sizes}; !slices.Equal(got, []int{3, 1, 1, 2}) {
		t.Errorf("batches of %v", got)
	}
}

func TestPassingFailuresAreRetried(t *testing.T) {
	c, requests := serve(t, Config{}, func(w http.ResponseWriter, _ *http.Request, attempt int32) {
		switch attempt {
		case 1:
			w.WriteHeader(http.StatusTooManyRequests)
		case 2:
			w.WriteHeader(http.StatusBadGateway)
		case 3:
			panic(http.ErrAbortHandler)
		case 4:
			w.Header().Set("Content-Length", "100")
			fmt.Fprint(w, `{"data":`)
		default:
			fmt.Fprint(w, oneVector)
		}
	})
	if got, err := c.Embed(t.Context(), []string{"a"}); err != nil || requests.Load() != 5 || !slices.Equal(got[0], []float32{1, 2}) {
		t.Errorf("got %v, %v after %d requests", got, err, requests.Load())
	}
}

func TestRetryAfterReplacesTheBackoff(t *testing.T) {
	c, _ := serve(t, Config{}, func(w http.ResponseWriter, _ *http.Request, attempt int32) {
		if attempt == 1 {
			w.Header().Set("Retry-After", "0")
			w.WriteHeader(http.StatusTooManyRequests)
		}
		fmt.Fprint(w, oneVector)
	})
	c.http.RetryWaitMin, c.http.RetryWaitMax = time.Hour, time.Hour
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	if _, err := c.Embed(ctx, []string{"a"}); err != nil {
		t.Error(err)
	}
}

func TestFailures(t *testing.T) {
	for _, c := range []struct {
		status             int
		header, body, want string
		requests           int32
	}{
		{401, "", `{"error":{"message":"bad key sk-secret"}}`, "401 Unauthorized: bad key [key]; check the key", 1},
		{404, "", `{"error":"model not found"}`, ": model not found;", 1},
		{400, "", `{"object":"error","message":"too\nlong\u001b[2J"}`, ": too long", 2},
		{500, "", "out of memory", ": out of memory; try again later", 5},
		{429, "Retry-After: 3600", "", "429 Too Many Requests", 1},
		{429, "Retry-After-Ms: 1e30", "", "429 Too Many Requests", 1},
		{429, "", `{"error":{"message":"no credit","code":"insufficient_quota"}}`, "no credit; check the account's credit", 1},
		{200, "", `{"data":[{"embedding":[1]},{"embedding":[1]}]}`, "missing", 1},
		{307, "Location: /elsewhere", "", "redirects are not followed", 1},
		{200, "", "<html>", "not a list of embeddings: <html>", 1},
		{200, "", `{"data":[{"index":0,"embedding":[null]},{"index":1,"embedding":[1]}]}`, "not a list of embeddings", 1},
		{200, "", oneVector, "1 vectors for 2 texts", 1},
		{200, "", `{"data":[{"index":0,"embedding":[1]},{"index":0,"embedding":[1]}]}`, "repeated", 1},
		{200, "", `{"data":[{"index":0,"embedding":[1]},{"index":2,"embedding":[1]}]}`, "out of range", 1},
		{200, "", `{"data":[{"index":0,"embedding":[1]},{"index":1,"embedding":[1,2]}]}`, "both 1 and 2", 1},
		{200, "", `{"data":[{"index":0,"embedding":[]},{"index":1,"embedding":[]}]}`, "empty vector", 1},
		{200, "", strings.Repeat(" ", 3<<20), "limit of 2 MiB", 1},
	} {
		client, requests := serve(t, Config{URL: "/v1?token=" + key}, func(w http.ResponseWriter, _ *http.Request, _ int32) {
			if name, text, ok := strings.Cut(c.header, ": "); ok {
				w.Header().Set(name, text)
			}
			w.WriteHeader(c.status)
			fmt.Fprint(w, c.body)
		})
		got, err := client.Embed(t.Context(), []string{"a", "b"})
		if text := fmt.Sprint(err); got != nil || !strings.Contains(text, c.want) || requests.Load() != c.requests ||
			strings.Contains(text, key) || strings.ContainsAny(text, "\n\x1b") {
			t.Errorf("got %q after %d requests, want %q after %d", text, requests.Load(), c.want, c.requests)
		}
	}
}

func TestASilentServerTimesOut(t *testing.T) {
	c, _ := serve(t, Config{URL: "?token=" + key, Timeout: 10 * time.Millisecond}, func(_ http.ResponseWriter, r *http.Request, _ int32) {
		_, _ = io.Copy(io.Discard, r.Body)
		<-r.Context().Done()
	})
	if _, err := c.Embed(t.Context(), []string{"a"}); !errors.Is(err, context.DeadlineExceeded) || strings.Contains(err.Error(), key) {
		t.Errorf("got %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := c.Embed(ctx, []string{"a"}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestURLForms(t *testing.T) {
	for given, want := range map[string]string{
		"/":                     "/v1/embeddings",
		"/v1/":                  "/v1/embeddings",
		"/v1/embeddings/":       "/v1/embeddings",
		"/proxy":                "/proxy/v1/embeddings",
		"/a/embeddings?v=2":     "/a/embeddings?v=2",
		"/openai/v1?version=10": "/openai/v1/embeddings?version=10",
	} {
		c, _ := serve(t, Config{URL: given}, func(w http.ResponseWriter, r *http.Request, _ int32) {
			if r.RequestURI != want {
				t.Errorf("%s asks for %s, want %s", given, r.RequestURI, want)
			}
			fmt.Fprint(w, oneVector)
		})
		if _, err := c.Embed(t.Context(), []string{"a"}); err != nil || c.Model() != "mini" {
			t.Error(c.Model(), err)
		}
	}
}

func TestNewRefuses(t *testing.T) {
	const address = "http://127.0.0.1"
	for want, config := range map[string]Config{
		"missing":    {Model: "m"},
		"malformed":  {Model: "m", URL: "localhost:11434"},
		"model":      {URL: address},
		"line break": {Model: "m", URL: address, Key: key + "\nx"},
		"batch size": {Model: "m", URL: address, BatchSize: 2049},
	} {
		if _, err := New(config); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), key) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// model answers as a server whose vectors start with their text's length.
type model struct {
	size int
	// refuse gives a status and a message, or 0.
	refuse            func(texts []string, dimensions int) (int, string)
	ignoresDimensions bool
	// asked holds each request's count of texts and its dimensions.
	asked []string
}

func (m *model) serve(w http.ResponseWriter, r *http.Request, _ int32) {
	var request struct {
		Input      []string
		Dimensions int
	}
	_ = json.NewDecoder(r.Body).Decode(&request)
	m.asked = append(m.asked, fmt.Sprint(len(request.Input), "/", request.Dimensions))
	if m.refuse != nil {
		if status, message := m.refuse(request.Input, request.Dimensions); status != 0 {
			http.Error(w, message, status)
			return
		}
	}
	size := m.size
	if request.Dimensions != 0 && !m.ignoresDimensions {
		size = request.Dimensions
	}
	var items []string
	for i, text := range slices.Backward(request.Input) {
		// As Gemini does, it leaves out an index of 0.
		index := strings.TrimPrefix(fmt.Sprintf(`"index":%d,`, i), `"index":0,`)
		items = append(items, fmt.Sprintf(`{%s"embedding":[%d%s]}`, index, len(text), strings.Repeat(",0", size-1)))
	}
	fmt.Fprintf(w, `{"data":[%s]}`, strings.Join(items, ","))
}

func textsOfEachLength(n int) (texts []string) {
	for i := range n {
		texts = append(texts, strings.Repeat("x", i+1))
	}
	return texts
}

func TestDimensionsAreSentOnlyWhenNeeded(t *testing.T) {
	refuseField := func(_ []string, dimensions int) (int, string) { return min(dimensions, 1) * 400, "not supported" }
	for _, c := range []struct {
		model       model
		asked, want string
	}{
		{model{size: 2, refuse: refuseField}, "1/0 2/0 3/0", ""},
		{model{size: 4}, "1/0 1/2 2/2 3/2", ""},
		{model{size: 4, refuse: refuseField}, "1/0 1/2", `gives 4 numbers, not 2, and the server refuses "dimensions": not supported; declare Vector(4)`},
		{model{size: 4, ignoresDimensions: true}, "1/0 1/2", `ignores "dimensions"; declare Vector(4)`},
	} {
		client, _ := serve(t, Config{}, c.model.serve)
		var err error
		for round := 0; round < 2 && err == nil; round++ {
			err = client.EmbedEach(t.Context(), textsOfEachLength(3), 2, func(i int, vector []float32, refusal error) error {
				if !slices.Equal(vector, []float32{float32(i + 1), 0}) {
					t.Errorf("text %d got %v", i, vector)
				}
				return refusal
			})
		}
		if asked := strings.Join(c.model.asked, " "); asked != c.asked || (err == nil) != (c.want == "") || !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("asked %s and got %v, want %s and %q", asked, err, c.asked, c.want)
		}
	}
}

func TestARefusedBatchIsHalvedForGood(t *testing.T) {
	for _, status := range []int{400, 413, 422} {
		m := &model{size: 1, refuse: func(texts []string, _ int) (int, string) { return len(texts) / 33 * status, "batch size" }}
		c, _ := serve(t, Config{}, m.serve)
		for range 2 {
			if got, err := c.Embed(t.Context(), textsOfEachLength(64)); err != nil || got[0][0] != 1 || got[63][0] != 64 {
				t.Fatal(got, err)
			}
		}
		if asked := strings.Join(m.asked, " "); asked != "64/0 32/0 32/0 32/0 32/0" {
			t.Errorf("%d: asked %s", status, asked)
		}
	}
}

func TestATextThatIsTooLongIsSingledOut(t *testing.T) {
	for _, status := range []int{400, 413, 500} {
		m := &model{size: 1, refuse: func(texts []string, _ int) (int, string) {
			if slices.Contains(texts, "xxxxxx") {
				return status, "input is too large to process"
			}
			return 0, ""
		}}
		c, _ := serve(t, Config{}, m.serve)
		var got []int
		err := c.EmbedEach(t.Context(), textsOfEachLength(8), 0, func(i int, _ []float32, refusal error) error {
			if got = append(got, i); (refusal != nil) != (i == 5) || i == 5 && !strings.Contains(refusal.Error(), "shorten the text") {
				t.Errorf("%d: text %d got %v", status, i, refusal)
			}
			return nil
		})
		if err != nil || !slices.Equal(got, []int{0, 1, 2, 3, 4, 5, 6, 7}) || c.batchSize.Load() != defaultBatchSize {
			t.Errorf("%d: got %v and %v, in batches of %d", status, got, err, c.batchSize.Load())
		}
	}
}

func TestARateLimitIsWaitedOut(t *testing.T) {
	for _, c := range []struct {
		headers      map[string]string
		lasts, first time.Duration
	}{
		{nil, time.Minute, time.Millisecond},
		{map[string]string{"retry-after-ms": "1500.5", "Retry-After": "2"}, time.Minute, 1500500 * time.Microsecond},
		{map[string]string{"retry-after-ms": "NaN", "Retry-After": "60"}, 3 * time.Minute, time.Minute},
		{map[string]string{"Retry-After": "Mon, 01 Jan 2001 00:00:00 GMT"}, time.Minute, 0},
		{map[string]string{"Retry-After": "0"}, time.Hour, 0},
	} {
		var clock atomic.Int64
		client, requests := serve(t, Config{}, func(w http.ResponseWriter, _ *http.Request, _ int32) {
			if time.Duration(clock.Load()) < c.lasts {
				for name, text := range c.headers {
					w.Header().Set(name, text)
				}
				w.WriteHeader(http.StatusTooManyRequests)
			}
			fmt.Fprint(w, oneVector)
		})
		var waits []time.Duration
		client.sleep = func(_ context.Context, d time.Duration) error {
			waits = append(waits, d)
			clock.Add(int64(d))
			return nil
		}
		_, err := client.Embed(t.Context(), []string{"a"})
		if (err == nil) != (c.lasts < patience) || waits[0] != c.first || time.Duration(clock.Load()) > patience || requests.Load() > 30 {
			t.Errorf("%v: got %v after %v", c.headers, err, waits)
		}
	}
}
