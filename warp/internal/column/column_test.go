package column

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"testing"
)

type sample struct {
	title   string
	names   Names
	squares Vec[uint64]
}

func (s *sample) transfer(a *Archive) {
	a.Text(&s.title)
	s.names.Transfer(a)
	Array(a, &s.squares)
}

func (s *sample) grow(to int) {
	for i := int(s.squares.Len()); i < to; i++ {
		s.names.Intern(fmt.Append(nil, "name ", i))
		s.squares.Append(uint64(i * i))
	}
}

func (s *sample) verify(size int) error {
	if s.title != "sample" || int(s.squares.Len()) != size {
		return fmt.Errorf("got %q with %d items", s.title, s.squares.Len())
	}
	for i := range size {
		if number, ok := s.names.Find(fmt.Append(nil, "name ", i)); !ok || *s.squares.At(number) != uint64(i*i) {
			return fmt.Errorf("item %d is wrong", i)
		}
	}
	return nil
}

func saved(t testing.TB, size int) []byte {
	s := sample{title: "sample"}
	s.grow(size)
	var file bytes.Buffer
	if err := Write(&file, s.transfer); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func use(t testing.TB, content []byte, with func(*sample) error) error {
	path := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	var s sample
	file, err := Open(path, s.transfer)
	if err != nil {
		return err
	}
	defer file.Close()
	err = Catch(func() error { return with(&s) })
	if after, _ := os.ReadFile(path); !bytes.Equal(after, content) {
		t.Fatal("using the mapping changed the file")
	}
	return err
}

func TestRestoredArraysGrowInPlaceAndBeyond(t *testing.T) {
	for _, size := range []int{0, 1, 5000} {
		for _, added := range []int{0, 3, 5000} {
			err := use(t, saved(t, size), func(s *sample) error {
				s.grow(size + added)
				return s.verify(size + added)
			})
			if err != nil {
				t.Errorf("%d items and %d more: %v", size, added, err)
			}
		}
	}
}

func TestDamageIsFoundWhereverItIs(t *testing.T) {
	const size = 2000
	good := saved(t, size)
	for at := len(good) - 1; at >= 0; at -= 1 + (len(good)-at)/40 {
		flipped := bytes.Clone(good)
		flipped[at] ^= 0x10
		for name, content := range map[string][]byte{"flipped": flipped, "cut": good[:at]} {
			err := use(t, content, func(s *sample) error { return s.verify(size) })
			if !errors.Is(err, ErrDamaged) {
				t.Fatalf("%s at byte %d of %d: got %v", name, at, len(good), err)
			}
		}
	}
}

func FuzzOpen(f *testing.F) {
	const size = 20
	f.Add(saved(f, size))
	f.Fuzz(func(t *testing.T, content []byte) {
		err := use(t, content, func(s *sample) error { return s.verify(size) })
		if err != nil && !errors.Is(err, ErrDamaged) {
			t.Fatal(err)
		}
	})
}
