package lsp

import (
	"io"
	"maps"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar"
)

// workspace holds the open documents and the files beside them, each by its name.
type workspace struct {
	mutex  sync.Mutex
	opened map[string]*document
	onDisk map[string]diskFile
	// schemas holds the last schema of each open document, to be used again while its files stay the same.
	schemas map[string]*schema
}

type diskFile struct {
	doc  *document
	info os.FileInfo
}

func newWorkspace() *workspace {
	return &workspace{opened: map[string]*document{}, onDisk: map[string]diskFile{}, schemas: map[string]*schema{}}
}

func (w *workspace) open(p documentParams) error {
	item := p.TextDocument
	if item.URI == "" {
		return invalidParams("the document has no uri")
	}
	w.mutex.Lock()
	defer w.mutex.Unlock()
	name := nameOf(item.URI)
	w.opened[name] = newDocument(item.URI, name, item.Text, &item.Version)
	return nil
}

func (w *workspace) change(p documentParams) error {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	doc, err := w.document(p.TextDocument.URI)
	if err != nil {
		return err
	}
	for _, c := range p.ContentChanges {
		doc = doc.changed(c, p.TextDocument.Version)
	}
	w.opened[doc.name] = doc
	return nil
}

func (w *workspace) close(p documentParams) error {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	name := nameOf(p.TextDocument.URI)
	delete(w.opened, name)
	delete(w.schemas, name)
	if len(w.opened) == 0 {
		clear(w.onDisk)
	}
	return nil
}

func (w *workspace) document(uri string) (*document, error) {
	if doc := w.opened[nameOf(uri)]; doc != nil {
		return doc, nil
	}
	return nil, invalidParams("the document %.300q is not open", uri)
}

// find gives an open document, and the schema that it is part of.
func (w *workspace) find(uri string) (*document, *schema, error) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	doc, err := w.document(uri)
	if err != nil {
		return nil, nil, err
	}
	return doc, w.schemaOf(doc), nil
}

// inUse gives the schema of each open document, and of each other file in those schemas.
func (w *workspace) inUse() map[*document]*schema {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	found := map[*document]*schema{}
	for _, name := range slices.Sorted(maps.Keys(w.opened)) {
		doc := w.opened[name]
		// Open files that share one schema need it listed only once.
		if s := found[doc]; s != nil && s.isWholeDirectory {
			w.schemas[name] = s
			continue
		}
		s := w.schemaOf(doc)
		for _, part := range s.docs {
			if part == doc || found[part] == nil {
				found[part] = s
			}
		}
	}
	return found
}

func (w *workspace) schemaOf(doc *document) *schema {
	all := w.beside(doc)
	docs := partsWith(doc, all)
	for _, known := range w.schemas {
		if slices.Equal(known.docs, docs) && known.isWholeDirectory == (len(docs) == len(all)) {
			w.schemas[doc.name] = known
			return known
		}
	}
	s := newSchema(docs)
	s.isWholeDirectory, w.schemas[doc.name] = len(docs) == len(all), s
	return s
}

// beside lists the schema files of a document's directory, itself among them, saved or not.
func (w *workspace) beside(doc *document) (docs []*document) {
	if !isSchemaFile(doc.name) {
		return []*document{doc}
	}
	dir := filepath.Dir(doc.name)
	names, _ := catalog.Files(dir) // a new file may have no directory yet
	for name := range w.opened {
		if filepath.Dir(name) == dir && isSchemaFile(name) {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	for _, name := range slices.Compact(names) {
		if opened := w.opened[name]; opened != nil {
			docs = append(docs, opened)
		} else if saved := w.read(name); saved != nil {
			docs = append(docs, saved)
		}
	}
	return docs
}

func isSchemaFile(name string) bool {
	return filepath.IsAbs(name) && strings.EqualFold(filepath.Ext(name), ".pg") && filepath.Base(name)[0] != '.'
}

func (w *workspace) read(name string) *document {
	info, err := os.Stat(name)
	if err != nil {
		delete(w.onDisk, name)
		return nil
	}
	if known, ok := w.onDisk[name]; !ok || !os.SameFile(known.info, info) || known.info.Size() != info.Size() || !known.info.ModTime().Equal(info.ModTime()) {
		w.onDisk[name] = diskFile{readDocument(name), info}
	}
	return w.onDisk[name].doc
}

// readDocument decodes a file as an editor would. It gives nil for what is no readable file,
// such as a pipe, which might never answer.
func readDocument(name string) *document {
	if info, err := os.Stat(name); err != nil || !info.Mode().IsRegular() {
		return nil
	}
	file, err := os.Open(name)
	if err != nil {
		return nil
	}
	defer file.Close()
	content, err := io.ReadAll(io.LimitReader(file, grammar.MaxSize+1))
	if err != nil {
		return nil
	}
	// The compiler says what is wrong with a file that does not decode.
	if text, err := io.ReadAll(grammar.NewTextReader(strings.NewReader(string(content)))); err == nil && len(content) <= grammar.MaxSize {
		content = text
	}
	return newDocument(uriOf(name), name, string(content), nil)
}

// nameOf gives a file's path, which unlike its URI has one spelling. Any other URI is its own name.
func nameOf(uri string) string {
	u, err := url.Parse(uri)
	if err != nil || u.Scheme != "file" || u.Path == "" {
		return uri
	}
	path := u.Path
	if drive := filepath.VolumeName(path[1:]); drive != "" {
		path = strings.ToUpper(drive) + path[1+len(drive):]
	} else if u.Host != "" && filepath.Separator == '\\' {
		path = "//" + u.Host + path
	}
	return filepath.Clean(path)
}

func uriOf(name string) string {
	u := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(name), "/")}
	if share, ok := strings.CutPrefix(u.Path, "//"); ok {
		host, path, _ := strings.Cut(share, "/")
		u.Host, u.Path = host, "/"+path
	}
	return u.String()
}
