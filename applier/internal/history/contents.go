package history

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"strings"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/warp/storage"
)

const (
	catalogFile = "catalog.json"
	stepsFile   = "steps.json"
	// A source is stored as source-<position>-<escaped name>, which keeps the
	// sources in order and is legal in a tree whatever the name.
	sourcePrefix = "source-"
)

func writeContents(w storage.Writer, cat *catalog.Catalog, steps json.RawMessage, remapping *Remapping) (storage.Hash, error) {
	ir, err := json.Marshal(cat)
	if err != nil {
		return storage.Hash{}, err
	}
	if len(steps) == 0 || string(steps) == "null" {
		steps = json.RawMessage("[]")
	}
	if !json.Valid(steps) {
		return storage.Hash{}, errors.New("the steps are not JSON")
	}
	files := map[string][]byte{catalogFile: ir, stepsFile: steps}
	if remapping != nil {
		if files[remappingFile], err = json.Marshal(remapping); err != nil {
			return storage.Hash{}, err
		}
	}
	width := len(fmt.Sprint(len(cat.Sources)))
	for i, source := range cat.Sources {
		files[fmt.Sprintf("%s%0*d-%s", sourcePrefix, width, i+1, url.PathEscape(source.Name))] = []byte(source.Text)
	}
	var entries []storage.Entry
	for name, data := range files {
		id, err := w.Blob(data)
		if err != nil {
			return storage.Hash{}, err
		}
		entries = append(entries, storage.Entry{Name: name, ID: id})
	}
	return w.Tree(entries)
}

// read gives one file of the version's tree, and the tree's entries.
func (v Version) read(ctx context.Context, repo storage.Repository, name string) ([]byte, []storage.Entry, error) {
	commit, err := repo.Commit(ctx, v.Commit)
	if err != nil {
		return nil, nil, err
	}
	entries, err := repo.Tree(ctx, commit.Tree)
	if err != nil {
		return nil, nil, err
	}
	for _, e := range entries {
		if e.Name == name {
			data, err := repo.Blob(ctx, e.ID, nil)
			return data, entries, err
		}
	}
	return nil, nil, invalid(v.Commit, fmt.Errorf("it has no %s", name))
}

// Catalog reads the version's catalog, with its Sources.
func (v Version) Catalog(ctx context.Context, repo storage.Repository) (*catalog.Catalog, error) {
	cat, err := v.readCatalog(ctx, repo)
	if err != nil {
		return nil, fmt.Errorf("read schema version %d: %w", v.Number, err)
	}
	return cat, nil
}

func (v Version) readCatalog(ctx context.Context, repo storage.Repository) (*catalog.Catalog, error) {
	ir, entries, err := v.read(ctx, repo, catalogFile)
	if err != nil {
		return nil, err
	}
	cat := new(catalog.Catalog)
	if err := json.Unmarshal(ir, cat); err != nil {
		return nil, err
	}
	if cat.Version != v.Number {
		return nil, invalid(v.Commit, fmt.Errorf("its catalog is that of version %d", cat.Version))
	}
	for _, e := range entries {
		rest, ok := strings.CutPrefix(e.Name, sourcePrefix)
		if !ok {
			continue
		}
		_, escaped, _ := strings.Cut(rest, "-")
		name, err := url.PathUnescape(escaped)
		if err != nil {
			return nil, invalid(v.Commit, err)
		}
		text, err := repo.Blob(ctx, e.ID, nil)
		if err != nil {
			return nil, err
		}
		cat.Sources = append(cat.Sources, catalog.Source{Name: name, Text: string(text)})
	}
	return cat, nil
}

// Steps reads the JSON list of the steps that led to the version.
func (v Version) Steps(ctx context.Context, repo storage.Repository) (json.RawMessage, error) {
	steps, _, err := v.read(ctx, repo, stepsFile)
	if err == nil && !json.Valid(steps) {
		err = invalid(v.Commit, errors.New("its steps are not JSON"))
	}
	if err != nil {
		return nil, fmt.Errorf("read the steps of schema version %d: %w", v.Number, err)
	}
	return steps, nil
}
