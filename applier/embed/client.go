// Package embed turns text into vectors through the OpenAI-compatible
// POST /v1/embeddings, which Ollama, llama.cpp and vLLM also serve.
package embed

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"time"
	"unicode"

	"github.com/hashicorp/go-retryablehttp"
)

const (
	defaultBatchSize = 64
	defaultTimeout   = 2 * time.Minute
	// The API takes 2,048 inputs and 300,000 tokens in a request. No token is shorter than a byte.
	maxBatchSize  = 2048
	maxBatchBytes = 256 << 10
	// A response may take this much for each text, which is room for 32,768 dimensions.
	maxVectorBytes = 1 << 20
)

// Config says which server and model to use.
type Config struct {
	// URL is the server's base URL, its /v1, or the full path of the endpoint. It has no default.
	URL   string
	Model string
	// Key, if set, is sent as a bearer token, to URL alone.
	Key string
	// BatchSize is the most texts in one request: 64 by default, and at most 2,048.
	BatchSize int
	// Timeout limits each attempt at a request: two minutes by default.
	Timeout time.Duration
	// Logger, if set, hears of long waits for a rate limit.
	Logger *slog.Logger
}

// Client asks one server for embeddings. It is safe for concurrent use.
type Client struct {
	endpoint *url.URL
	model    string
	key      string
	http     *retryablehttp.Client
	log      *slog.Logger
	*shared
}

// shared lies behind a pointer, so that a Client can be copied and compared.
type shared struct {
	sleep func(context.Context, time.Duration) error
	// batchSize falls to what the server takes.
	batchSize atomic.Int64
	// fields holds what asking gives, by size.
	fields sync.Map
}

// New checks config and returns a Client. It does not contact the server.
func New(config Config) (*Client, error) {
	endpoint, err := endpointOf(config.URL)
	key := strings.TrimSpace(config.Key)
	switch {
	case err != nil:
		return nil, err
	case config.Model == "":
		return nil, errors.New("no embedding model is named; give one that the server has")
	case strings.ContainsFunc(key, unicode.IsControl):
		return nil, errors.New("the embedding key holds a line break or another control character; copy it again")
	case config.BatchSize < 0 || config.BatchSize > maxBatchSize:
		return nil, fmt.Errorf("the embedding batch size is %d; choose one from 1 to %d", config.BatchSize, maxBatchSize)
	}
	retrying := retryablehttp.NewClient()
	retrying.Logger = nil
	retrying.RetryMax = maxRetries
	retrying.RetryWaitMin = 500 * time.Millisecond
	retrying.CheckRetry, retrying.Backoff = shouldRetry, backoff
	retrying.ErrorHandler = retryablehttp.PassthroughErrorHandler
	retrying.HTTPClient.Timeout = cmp.Or(max(config.Timeout, 0), defaultTimeout)
	// A redirect would take the key and the texts to a place that the caller did not choose.
	retrying.HTTPClient.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	c := &Client{
		endpoint: endpoint, model: config.Model, key: key, http: retrying,
		log: cmp.Or(config.Logger, slog.New(slog.DiscardHandler)), shared: &shared{sleep: sleep},
	}
	c.batchSize.Store(int64(cmp.Or(config.BatchSize, defaultBatchSize)))
	return c, nil
}

func endpointOf(address string) (*url.URL, error) {
	u, err := url.Parse(address)
	if err != nil || (u.Scheme != "http" && u.Scheme != "https") || u.Hostname() == "" {
		// The address may hold a password, so it is not repeated.
		return nil, errors.New("the embedding URL is missing or malformed; give one such as http://localhost:11434")
	}
	switch u.Path = strings.TrimRight(u.Path, "/"); {
	case strings.HasSuffix(u.Path, "/embeddings"):
		return u, nil
	case strings.HasSuffix(u.Path, "/v1"):
		return u.JoinPath("embeddings"), nil
	}
	return u.JoinPath("v1", "embeddings"), nil
}

// Model returns the name of the model.
func (c *Client) Model() string { return c.model }

// failure names the server without the user and the query, where secrets may be.
func (c *Client) failure(err error) error {
	if withURL, ok := errors.AsType[*url.Error](err); ok {
		err = fmt.Errorf("%w; check that the server is running at that URL", withURL.Err)
	}
	return fmt.Errorf("embed with %q at %s: %w", c.model, publicURL(c.endpoint), err)
}

func publicURL(u *url.URL) string {
	return (&url.URL{Scheme: u.Scheme, Host: u.Host, Path: u.Path}).String()
}

func (c *Client) post(ctx context.Context, texts []string, dimension int) ([][]float32, error) {
	payload, err := json.Marshal(struct {
		Model      string   `json:"model"`
		Input      []string `json:"input"`
		Format     string   `json:"encoding_format"`
		Dimensions int      `json:"dimensions,omitempty"`
	}{c.model, texts, "float", dimension})
	if err != nil {
		return nil, err
	}
	request, err := retryablehttp.NewRequestWithContext(ctx, http.MethodPost, c.endpoint.String(), payload)
	if err != nil {
		return nil, err
	}
	request.Header.Set("Content-Type", "application/json")
	if c.key != "" {
		request.Header.Set("Authorization", "Bearer "+c.key)
	}
	// Reading the body inside the attempt makes a connection that breaks halfway a reason to retry.
	var body bytes.Buffer
	limit := int64(len(texts)) * maxVectorBytes
	request.SetResponseHandler(func(response *http.Response) error {
		if response.StatusCode != http.StatusOK {
			return nil
		}
		body.Reset()
		_, err := body.ReadFrom(io.LimitReader(response.Body, limit+1))
		if err != nil {
			response.Body.Close()
		}
		return err
	})
	response, err := c.http.Do(request)
	if response != nil {
		defer response.Body.Close()
	}
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case err != nil:
		return nil, err
	case response.StatusCode != http.StatusOK:
		return nil, c.refusal(response)
	case int64(body.Len()) > limit:
		return nil, fmt.Errorf("the answer is over the limit of %d MiB; check that the URL serves embeddings", limit>>20)
	}
	return c.vectorsIn(body.Bytes(), len(texts))
}
