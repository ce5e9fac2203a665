package main

import (
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func manual(t *testing.T) []string {
	pages, _ := filepath.Glob(inRepository(t, "docs/*.md"))
	return append(pages, inRepository(t, "README.md"))
}

func TestGoSnippetsComeFromExamples(t *testing.T) {
	var examples [][]string
	err := filepath.WalkDir(inRepository(t, "."), func(path string, _ fs.DirEntry, err error) error {
		if err == nil && strings.HasSuffix(path, "_test.go") {
			for _, example := range strings.Split(readFile(t, path), "\nfunc Example")[1:] {
				examples = append(examples, strings.Split(strings.ReplaceAll(example, "\t", ""), "\n"))
			}
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	for _, page := range manual(t) {
		for _, b := range parsePage(t, readFile(t, page)) {
			holdsInOrder := func(example []string) bool {
				for _, line := range b.body {
					at := slices.Index(example, strings.TrimSpace(line))
					if at < 0 {
						return false
					}
					example = example[at+1:]
				}
				return true
			}
			if b.info == "go" && !slices.ContainsFunc(examples, holdsInOrder) {
				t.Errorf("%s:%d: no Example function has these lines", page, b.line)
			}
		}
	}
}

func TestLinksLeadSomewhere(t *testing.T) {
	link, punctuation := regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]+))?\)`), regexp.MustCompile(`[^\w -]`)
	for _, page := range manual(t) {
		for _, b := range parsePage(t, readFile(t, page)) {
			for _, match := range link.FindAllStringSubmatch(b.open[0], -1) {
				target := page
				if match[1] != "" {
					target = filepath.Join(filepath.Dir(page), match[1])
				}
				if _, err := os.Stat(target); err != nil {
					t.Errorf("%s:%d: %v", page, b.line, err)
				} else if match[2] != "" && !slices.ContainsFunc(strings.Split(readFile(t, target), "\n"), func(line string) bool {
					heading := strings.TrimSpace(punctuation.ReplaceAllString(strings.ToLower(line), ""))
					return strings.HasPrefix(line, "#") && strings.ReplaceAll(heading, " ", "-") == match[2]
				}) {
					t.Errorf("%s:%d: %s has no heading #%s", page, b.line, target, match[2])
				}
			}
		}
	}
}
