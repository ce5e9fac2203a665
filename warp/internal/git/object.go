package git

import (
	"bytes"
	"cmp"
	"crypto/sha1"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/go-git/go-git/v5/plumbing"

	"github.com/warpschema/warpschema/warp/storage"
)

const (
	toolIdentity = "warpschema <warpschema@localhost>"
	hashSize     = len(storage.Hash{})
)

// object is the content of a Git object.
type object struct {
	kind plumbing.ObjectType
	data []byte
}

// appendHeader appends what precedes the data in a hash and in a loose file.
func (o object) appendHeader(dst []byte) []byte {
	dst = append(append(dst, o.kind.String()...), ' ')
	return append(strconv.AppendInt(dst, int64(len(o.data)), 10), 0)
}

func (o object) id() (id storage.Hash) {
	h := sha1.New()
	h.Write(o.appendHeader(make([]byte, 0, 32)))
	h.Write(o.data)
	h.Sum(id[:0])
	return id
}

func encodeCommit(c storage.Commit) ([]byte, error) {
	if c.Time.IsZero() {
		c.Time = time.Now()
	}
	switch {
	case c.Tree.IsZero() || slices.ContainsFunc(c.Parents, storage.Hash.IsZero):
		return nil, errors.New("a commit's tree and parents must name objects")
	case strings.Contains(c.Message, "\x00"):
		return nil, errors.New("a commit message cannot hold NUL")
	case c.Time.Unix() < 0:
		return nil, errors.New("a commit cannot be dated before 1970")
	}
	data := fmt.Appendf(nil, "tree %s\n", c.Tree)
	for _, parent := range c.Parents {
		data = fmt.Appendf(data, "parent %s\n", parent)
	}
	return fmt.Appendf(data, "author %s %d +0000\ncommitter %s %[2]d +0000\n\n%[4]s",
		identity(c.Author), c.Time.Unix(), toolIdentity, c.Message), nil
}

// identity turns any text into the "Name <address>" that Git demands.
func identity(author string) string {
	clean := func(text string) string { return oneLine(strings.NewReplacer("<", " ", ">", " ").Replace(text)) }
	name, address, _ := strings.Cut(author, "<")
	name, address = clean(name), clean(address)
	if name == "" && address == "" {
		return toolIdentity
	}
	return cmp.Or(name, address) + " <" + address + ">"
}

func decodeCommit(data []byte) (c storage.Commit, err error) {
	headers, message, _ := strings.Cut(string(data), "\n\n")
	c.Message = message
	for line := range strings.SplitSeq(headers, "\n") {
		switch key, value, _ := strings.Cut(line, " "); key {
		case "tree":
			c.Tree, err = storage.ParseHash(value)
		case "parent":
			var parent storage.Hash
			parent, err = storage.ParseHash(value)
			c.Parents = append(c.Parents, parent)
		case "author":
			end := strings.LastIndexByte(value, '>') + 1
			c.Author = strings.TrimSuffix(value[:end], " <>")
			// Like Git, bear with a date that makes no sense.
			seconds, _, _ := strings.Cut(strings.TrimSpace(value[end:]), " ")
			unix, _ := strconv.ParseInt(seconds, 10, 64)
			c.Time = time.Unix(unix, 0).UTC()
		}
		if err != nil {
			return storage.Commit{}, err
		}
	}
	if c.Tree.IsZero() {
		return storage.Commit{}, errors.New("it names no tree")
	}
	return c, nil
}

func encodeTree(entries []storage.Entry) ([]byte, error) {
	// Git sorts a directory as if its name ended in a slash.
	key := func(e storage.Entry) string {
		if e.Dir {
			return e.Name + "/"
		}
		return e.Name
	}
	sorted := slices.SortedFunc(slices.Values(entries), func(a, b storage.Entry) int { return strings.Compare(key(a), key(b)) })
	seen := make(map[string]bool, len(entries))
	var data []byte
	for _, e := range sorted {
		switch {
		case e.Name == "" || e.Name == "." || e.Name == ".." || strings.EqualFold(e.Name, ".git") || strings.ContainsAny(e.Name, "/\x00"):
			return nil, fmt.Errorf("%q cannot be a name in a Git tree", e.Name)
		case seen[e.Name]:
			return nil, fmt.Errorf("%q is in a tree twice", e.Name)
		case e.ID.IsZero():
			return nil, fmt.Errorf("tree entry %q names no object", e.Name)
		}
		seen[e.Name] = true
		mode := "100644"
		if e.Dir {
			mode = "40000"
		}
		data = fmt.Appendf(data, "%s %s\x00%s", mode, e.Name, e.ID[:])
	}
	return data, nil
}

func decodeTree(data []byte) ([]storage.Entry, error) {
	var entries []storage.Entry
	for len(data) > 0 {
		head, rest, _ := bytes.Cut(data, []byte{0})
		mode, name, ok := strings.Cut(string(head), " ")
		if !ok || len(rest) < hashSize {
			return nil, errors.New("an entry is cut short")
		}
		entries = append(entries, storage.Entry{Name: name, ID: storage.Hash(rest), Dir: strings.TrimLeft(mode, "0") == "40000"})
		data = rest[hashSize:]
	}
	return entries, nil
}
