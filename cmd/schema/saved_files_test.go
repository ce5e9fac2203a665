package main

import (
	"bytes"
	"compress/gzip"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
)

// TestSavedFiles runs testdata/files, whose scripts need files that text cannot hold:
//
//	save FORM FILE NEW             FILE as bom, crlf, unended, utf16 or gzip, or in an encoding such as windows-1252
//	truncate FILE N                cut it to N bytes
//	repeat NEW HEAD UNIT N TAIL    N times UNIT, between HEAD and TAIL
func TestSavedFiles(t *testing.T) {
	t.Parallel()
	params := scriptParams(t, "testdata/files")
	params.Cmds["save"], params.Cmds["repeat"], params.Cmds["truncate"] = saveCommand, repeatCommand, truncateCommand
	testscript.Run(t, params)
}

func saveCommand(ts *testscript.TestScript, negated bool, args []string) {
	usage(ts, !negated && len(args) == 3, "save FORM FILE NEW")
	text := ts.ReadFile(args[1])
	switch args[0] {
	case "bom":
		text = "\ufeff" + text
	case "crlf":
		text = strings.ReplaceAll(text, "\n", "\r\n")
	case "unended":
		text = strings.TrimSuffix(text, "\n")
	case "utf16":
		var err error
		text, err = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
		ts.Check(err)
	case "gzip":
		var packed bytes.Buffer
		w := gzip.NewWriter(&packed)
		_, err := w.Write([]byte(text))
		ts.Check(err)
		ts.Check(w.Close())
		text = packed.String()
	default:
		encoding, err := htmlindex.Get(args[0])
		ts.Check(err)
		text, err = encoding.NewEncoder().String(text)
		ts.Check(err)
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[2]), []byte(text), 0o600))
}

func repeatCommand(ts *testscript.TestScript, negated bool, args []string) {
	usage(ts, !negated && len(args) == 5, "repeat NEW HEAD UNIT N TAIL")
	n, err := strconv.Atoi(args[3])
	ts.Check(err)
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), []byte(args[1]+strings.Repeat(args[2], n)+args[4]), 0o600))
}

func truncateCommand(ts *testscript.TestScript, negated bool, args []string) {
	usage(ts, !negated && len(args) == 2, "truncate FILE N")
	size, err := strconv.ParseInt(args[1], 10, 64)
	ts.Check(err)
	ts.Check(os.Truncate(ts.MkAbs(args[0]), size))
}
