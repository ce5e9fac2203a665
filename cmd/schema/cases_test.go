package main

import (
	"fmt"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
	"github.com/rogpeppe/go-internal/txtar"
)

// TestCases runs testdata/cases: one fault that migration tools are known for in each file,
// with model-labelled results. They are scripts in a plainer dialect, which is translated
// line by line: nothing is quoted but the arguments of schema and git, which are as in a shell, and
// stdout and !stdout take the literal rest of the line.
func TestCases(t *testing.T) {
	t.Parallel()
	names, _ := filepath.Glob("testdata/cases/*.txt")
	grouped, _ := filepath.Glob("testdata/cases/*/*.txt")
	dir := t.TempDir()
	for _, name := range append(names, grouped...) {
		archive := txtar.Parse([]byte(readFile(t, name)))
		var script strings.Builder
		for line := range strings.Lines(string(archive.Comment)) {
			translated, err := translateCase(strings.TrimRight(line, "\r\n"))
			if err != nil {
				t.Fatalf("%s: %v", name, err)
			}
			script.WriteString(translated + "\n")
		}
		archive.Comment = []byte(script.String())
		writeFile(t, dir, filepath.Base(name), string(txtar.Format(archive)))
	}
	testscript.Run(t, scriptParams(t, dir))
}

func translateCase(line string) (string, error) {
	verb, rest, _ := strings.Cut(line, " ")
	switch verb {
	case "", "#":
		return line, nil
	case "schema", "exit":
		return verb + " " + quoted(shellWords(rest)...), nil
	case "stdout":
		return "stdout " + quoted(regexp.QuoteMeta(rest)), nil
	case "!stdout":
		return "! stdout " + quoted(regexp.QuoteMeta(rest)), nil
	case "git":
		return "exec git " + quoted(shellWords(rest)...), nil
	case "output":
		return "output " + quoted(rest), nil
	case "!output":
		return "! output " + quoted(rest), nil
	case "json", "row", "rows":
		subject, want, _ := strings.Cut(rest, " == ")
		return verb + " " + quoted(strings.Fields(subject)...) + " == " + quoted(want), nil
	}
	return "", fmt.Errorf("unknown command in %q", line)
}

var (
	shellWord  = regexp.MustCompile(`(?:'[^']*'|"[^"]*"|[^\s'"])+`)
	shellQuote = regexp.MustCompile(`'([^']*)'|"([^"]*)"`)
)

func shellWords(text string) []string {
	words := shellWord.FindAllString(text, -1)
	for i, word := range words {
		words[i] = shellQuote.ReplaceAllString(word, "$1$2")
	}
	return words
}

func quoted(words ...string) string {
	for i, word := range words {
		words[i] = "'" + strings.ReplaceAll(word, "'", "''") + "'"
	}
	return strings.Join(words, " ")
}
