package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"github.com/rogpeppe/go-internal/testscript"
)

// anyOrder is a list that * made.
type anyOrder []any

func parseJSON(text string) (value any, err error) {
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	if err := decoder.Decode(&value); err != nil {
		return nil, fmt.Errorf("%w in %q", err, text)
	}
	if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
		return nil, fmt.Errorf("more than one JSON value in %q", text)
	}
	return value, nil
}

func mustParse(ts *testscript.TestScript, text string) any {
	value, err := parseJSON(text)
	ts.Check(err)
	return value
}

// valueAt follows a path. One that leads nowhere is an error, never null.
func valueAt(value any, path []string) (any, error) {
	if len(path) == 0 {
		return value, nil
	}
	switch v := value.(type) {
	case map[string]any:
		if member, ok := v[path[0]]; ok {
			return valueAt(member, path[1:])
		} else if path[0] == "#" {
			return json.Number(strconv.Itoa(len(v))), nil
		}
	case []any:
		if i, err := strconv.Atoi(path[0]); err == nil && i >= 0 && i < len(v) {
			return valueAt(v[i], path[1:])
		} else if path[0] == "#" {
			return json.Number(strconv.Itoa(len(v))), nil
		} else if path[0] == "*" {
			return mapOver(v, path[1:])
		}
	}
	return nil, fmt.Errorf("there is no %q in %s", path[0], showJSON(value))
}

func mapOver(items []any, path []string) (_ anyOrder, err error) {
	mapped := make(anyOrder, len(items))
	for i, item := range items {
		if mapped[i], err = valueAt(item, path); err != nil {
			return nil, err
		}
	}
	return mapped, nil
}

func equalJSON(got, want any) bool {
	switch g := got.(type) {
	case json.Number:
		w, ok := want.(json.Number)
		a, _ := new(big.Rat).SetString(string(g))
		b, _ := new(big.Rat).SetString(string(w))
		return ok && a.Cmp(b) == 0
	case map[string]any:
		w, ok := want.(map[string]any)
		for key, member := range g {
			other, found := w[key]
			ok = ok && found && equalJSON(member, other)
		}
		return ok && len(g) == len(w)
	case []any:
		w, ok := want.([]any)
		return ok && slices.EqualFunc(g, w, equalJSON)
	case anyOrder:
		w, ok := want.([]any)
		left := slices.Clone(w)
		for _, item := range g {
			i := slices.IndexFunc(left, func(other any) bool { return equalJSON(item, other) })
			if i < 0 {
				return false
			}
			left = slices.Delete(left, i, i+1)
		}
		return ok && len(left) == 0
	}
	return got == want
}

func showJSON(value any) string {
	text, _ := json.Marshal(value)
	return string(text)
}

// compare holds got against the words "== JSON" or "!= JSON".
func compare(ts *testscript.TestScript, got any, words []string) {
	usage(ts, len(words) >= 2 && (words[0] == "==" || words[0] == "!="), "... == JSON")
	if want := mustParse(ts, strings.Join(words[1:], " ")); equalJSON(got, want) != (words[0] == "==") {
		ts.Fatalf("got %s, want %s %s", showJSON(got), words[0], showJSON(want))
	}
}

func jsonCommand(ts *testscript.TestScript, negated bool, args []string) {
	usage(ts, !negated && len(args) >= 3, "json PATH == JSON")
	got, err := valueAt(mustParse(ts, ts.ReadFile("stdout")), strings.FieldsFunc(args[0], func(r rune) bool { return r == '.' }))
	ts.Check(err)
	compare(ts, got, args[1:])
}

func sameJSONCommand(ts *testscript.TestScript, negated bool, args []string) {
	usage(ts, len(args) == 2, "same-json FILE FILE")
	a, b := mustParse(ts, ts.ReadFile(args[0])), mustParse(ts, ts.ReadFile(args[1]))
	if equalJSON(a, b) == negated {
		ts.Fatalf("%s is %s\n%s is %s", args[0], showJSON(a), args[1], showJSON(b))
	}
}

// exported gives the data of the rows of the type that args name after any flags, and the remaining args.
func exported(ts *testscript.TestScript, args []string) (rows []map[string]any, rest []string) {
	flags := slices.IndexFunc(args, func(arg string) bool { return !strings.HasPrefix(arg, "--") })
	usage(ts, flags >= 0, "row or rows [FLAGS] TYPE ...")
	for line := range strings.Lines(aside(ts, "schema", append([]string{"export"}, args[:flags]...)...)) {
		if row := mustParse(ts, line).(map[string]any); row["type"] == args[flags] || row["edge"] == args[flags] {
			rows = append(rows, row["data"].(map[string]any))
		}
	}
	return rows, args[flags+1:]
}

func rowCommand(ts *testscript.TestScript, negated bool, args []string) {
	rows, args := exported(ts, args)
	usage(ts, !negated && len(args) >= 4, "row TYPE ID PROP == JSON")
	i := slices.IndexFunc(rows, func(row map[string]any) bool { return row["id"] == args[0] })
	if i < 0 {
		ts.Fatalf("no row has the id %q: %s", args[0], showJSON(rows))
	}
	compare(ts, rows[i][args[1]], args[2:])
}

func rowsCommand(ts *testscript.TestScript, negated bool, args []string) {
	usage(ts, !negated, "rows TYPE == N")
	rows, args := exported(ts, args)
	compare(ts, json.Number(strconv.Itoa(len(rows))), args)
}
