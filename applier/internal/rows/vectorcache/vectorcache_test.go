package vectorcache

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"
)

func filled(t *testing.T) (open func(model string) *Cache, file string) {
	dir := t.TempDir()
	open = func(model string) *Cache { return New(model, func() (string, error) { return dir, nil }) }
	c := open("m")
	for i, text := range []string{"a", "b", "c"} {
		c.Put(text, []float32{float32(i), 0.5})
	}
	if got, err := c.Get("b", 2), c.Close(false); err != nil || !slices.Equal(got, []float32{1, 0.5}) {
		t.Fatal(got, err)
	}
	files, _ := filepath.Glob(filepath.Join(dir, "*"))
	return open, files[0]
}

func TestAVectorIsFoundOnlyWholeAndByModelSizeAndText(t *testing.T) {
	open, file := filled(t)
	data, _ := os.ReadFile(file)
	data[35] ^= 1
	if err := os.WriteFile(file, data[:len(data)-1], 0o600); err != nil {
		t.Fatal(err)
	}
	c := open("m")
	if got := c.Get("b", 2); !slices.Equal(got, []float32{1, 0.5}) {
		t.Errorf("got %v", got)
	}
	for name, got := range map[string][]float32{
		"damaged": c.Get("a", 2), "torn": c.Get("c", 2), "text": c.Get("d", 2), "size": c.Get("b", 1), "model": open("n").Get("b", 2),
	} {
		if got != nil {
			t.Errorf("%s: got %v", name, got)
		}
	}
}

func TestAnotherLoadRemovesOnlyOldFiles(t *testing.T) {
	for _, age := range []time.Duration{time.Hour, abandonedAfter + time.Hour} {
		open, file := filled(t)
		c := open("n")
		c.Put("x", []float32{1})
		if err := errors.Join(os.Chtimes(file, time.Time{}, time.Now().Add(-age)), c.Close(true)); err != nil {
			t.Fatal(err)
		}
		if stays := open("m").Get("a", 2) != nil; stays != (age < abandonedAfter) || open("n").Get("x", 1) != nil {
			t.Errorf("at %s, it stays: %t", age, stays)
		}
	}
}

func TestWithoutADirectoryNothingIsKept(t *testing.T) {
	c := New("m", func() (string, error) { return "", os.ErrPermission })
	c.Put("a", []float32{1})
	if got, err := c.Get("a", 1), c.Close(false); got != nil || !errors.Is(err, os.ErrPermission) {
		t.Error(got, err)
	}
}
