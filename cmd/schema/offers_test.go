package main

import (
	"fmt"
	"go/ast"
	"go/parser"
	gotoken "go/token"
	"io/fs"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// A command that is spelled out in a message would lack --store and --graph.
func TestNoMessageSpellsOutACommand(t *testing.T) {
	files := gotoken.NewFileSet()
	err := filepath.WalkDir(inRepository(t, "."), func(path string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(path) != ".go" || strings.HasSuffix(path, "_test.go") {
			return err
		}
		file, err := parser.ParseFile(files, path, nil, 0)
		if err != nil {
			return err
		}
		ast.Inspect(file, func(node ast.Node) bool {
			if field, ok := node.(*ast.KeyValueExpr); ok {
				return !slices.Contains([]string{"Long", "Example"}, fmt.Sprint(field.Key))
			}
			if text, ok := node.(*ast.BasicLit); ok && spelledCommand.MatchString(text.Value) {
				t.Errorf("%s: build the command with diag.Scope: %s", files.Position(text.Pos()), text.Value)
			}
			return true
		})
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}

// Making a plan harms no store, so that command may be named in passing.
var spelledCommand = regexp.MustCompile("(`|\\\\n +)(schema (?:[^p]|p[^l])|git (update-ref|push --))")
