package lsp

import (
	"errors"
	"sync"
	"sync/atomic"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/planner"
)

// schema is one state of the files that compile together. Each fact is worked out on first use.
type schema struct {
	docs             []*document
	isWholeDirectory bool
	// compiled gives no catalog if there is an error, and all that lint reports.
	compiled func() (*catalog.Catalog, diag.List)
	index    func() *index
	// planned holds what the store said when this state was opened or saved.
	planned atomic.Pointer[[]report]
}

func newSchema(docs []*document) *schema {
	s := &schema{docs: docs}
	s.index = sync.OnceValue(func() *index { return newIndex(docs) })
	s.compiled = sync.OnceValues(func() (*catalog.Catalog, diag.List) {
		c, err := compile(docs)
		if err != nil {
			faults, _ := errors.AsType[diag.List](err)
			return nil, faults
		}
		found := planner.Lint(c)
		if len(found) > 0 && found[0].Severity == diag.Error {
			return nil, found
		}
		return c, found
	})
	return s
}

func compile(docs []*document) (*catalog.Catalog, error) {
	sources := make([]catalog.Source, len(docs))
	for i, doc := range docs {
		sources[i] = catalog.Source{Name: doc.name, Text: doc.source}
	}
	return catalog.CompileFiles(sources...)
}

func (s *schema) document(name string) *document {
	for _, doc := range s.docs {
		if doc.name == name {
			return doc
		}
	}
	return nil
}

// after gives the schema that some edits would make.
func (s *schema) after(e edits) *schema {
	docs := make([]*document, len(s.docs))
	for i, doc := range s.docs {
		docs[i] = e.applyTo(doc)
	}
	return newSchema(docs)
}
