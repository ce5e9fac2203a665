package embed

import (
	"context"
	"errors"
	"net/http"
	"strconv"
	"time"

	"github.com/hashicorp/go-retryablehttp"
)

const (
	maxRetries = 4
	// maxRetryAfter is the longest wait that a server may ask for.
	maxRetryAfter = 2 * time.Minute
	// patience is how long one request waits in all for a rate limit. Most are by the minute.
	patience = 5 * time.Minute
)

// shouldRetry leaves a rate limit to request, which counts time and not attempts.
func shouldRetry(ctx context.Context, response *http.Response, err error) (bool, error) {
	if wait, _ := askedWait(response); wait > maxRetryAfter || response != nil && response.StatusCode == http.StatusTooManyRequests {
		return false, nil
	}
	return retryablehttp.DefaultRetryPolicy(ctx, response, err)
}

func backoff(least, most time.Duration, attempt int, response *http.Response) time.Duration {
	if wait, asked := askedWait(response); asked {
		return wait
	}
	return retryablehttp.DefaultBackoff(least, most, attempt, nil)
}

// askedWait reads Retry-After, or the finer retry-after-ms of OpenAI and Azure.
func askedWait(response *http.Response) (wait time.Duration, asked bool) {
	if response == nil || response.StatusCode != http.StatusTooManyRequests && response.StatusCode != http.StatusServiceUnavailable {
		return 0, false
	}
	inUnits := func(header string, unit time.Duration) bool {
		n, err := strconv.ParseFloat(response.Header.Get(header), 64)
		wait = time.Duration(min(n*float64(unit), float64(time.Hour)))
		return err == nil && n >= 0
	}
	if inUnits("Retry-After-Ms", time.Millisecond) || inUnits("Retry-After", time.Second) {
		return wait, true
	}
	if at, err := http.ParseTime(response.Header.Get("Retry-After")); err == nil {
		return max(time.Until(at), 0), true
	}
	return 0, false
}

// request is post, which it repeats while the server limits the rate.
func (c *Client) request(ctx context.Context, texts []string, dimension int) ([][]float32, error) {
	const noticeable = 5 * time.Second
	for attempt, waited := 0, time.Duration(0); ; attempt++ {
		vectors, err := c.post(ctx, texts, dimension)
		limited, ok := errors.AsType[*statusError](err)
		if !ok || !limited.willPass() {
			return vectors, err
		}
		wait := limited.wait
		// A server that keeps naming a short wait is wrong about it.
		if !limited.namesWait || attempt >= maxRetries {
			wait = max(wait, backoff(c.http.RetryWaitMin, c.http.RetryWaitMax, attempt, nil))
		}
		if waited += wait; wait > maxRetryAfter || waited > patience {
			return nil, err
		}
		if wait >= noticeable {
			c.log.Info("the embedding server limits the rate; waiting " + wait.Round(time.Second).String())
		}
		if err := c.sleep(ctx, wait); err != nil {
			return nil, err
		}
	}
}

func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
