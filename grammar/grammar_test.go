package grammar_test

import (
	"fmt"
	"io"
	"log"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding/unicode"

	"github.com/warpschema/warpschema/grammar"
	"github.com/warpschema/warpschema/grammar/diag"
)

// The text cases for errors and formatting are in package catalog, which can
// also check that a schema's meaning is kept.

func TestEveryEncodingReadsAlike(t *testing.T) {
	for _, want := range []string{"node A {} // größe 🙂\r\n", "x"} {
		saved := []string{want, "\ufeff" + want}
		for _, order := range []unicode.Endianness{unicode.LittleEndian, unicode.BigEndian} {
			for _, mark := range []unicode.BOMPolicy{unicode.UseBOM, unicode.IgnoreBOM} {
				encoded, _ := unicode.UTF16(order, mark).NewEncoder().String(want)
				saved = append(saved, encoded)
			}
		}
		for _, text := range saved {
			got, err := io.ReadAll(grammar.NewTextReader(iotest.OneByteReader(strings.NewReader(text))))
			if err != nil || string(got) != want {
				t.Errorf("%q read as %q, %v", text, got, err)
			}
		}
	}
}

func TestRefusedBeforeParsing(t *testing.T) {
	nested := func(depth int) string {
		return "node A { a: " + strings.Repeat("[", depth-1) + "I32" + strings.Repeat("]", depth-1) + " }"
	}
	for want, src := range map[string]string{
		"a.pg:2:7: byte 0xf6 is not UTF-8": "\n// abc\xf6",
		"limit of 16 MiB":                  strings.Repeat(" ", grammar.MaxSize+1),
		`expected "{" after "a"`:           "node A " + strings.Repeat("@a", 5000) + ":",
		"limit of 64":                      nested(65),
		"limit of 4,000,000":               strings.Repeat("@", 4_000_001),
	} {
		if _, err := grammar.Parse("a.pg", []byte(src)); err == nil || !strings.Contains(err.Error(), want) || len(err.Error()) > 500 {
			t.Errorf("got %.500v, want %q", err, want)
		}
	}
	for _, src := range []string{"", nested(64), strings.Repeat(" ", grammar.MaxSize)} {
		if _, err := grammar.Parse("a.pg", []byte(src)); err != nil {
			t.Error(err)
		}
	}
}

func FuzzQuote(f *testing.F) {
	for _, seed := range []string{"", "plain", "enum", "node", "null", "a|b", "-", "a-", "-1", "1.5", "a->b", "a..b", "\"\\\n\r\t", "\x00\x1b\u0085\u202e\u2028", `\u{41}`, "// /* 🙂 \ufeff"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		text = strings.ToValidUTF8(text, "")
		src := fmt.Sprintf("node A { a: enum(%s, %s,) } enum E { %[1]s, %[2]s }", grammar.Quote(text), grammar.QuoteEnumValue(text))
		file, err := grammar.Parse("a.pg", []byte(src))
		if err != nil || diag.Escape(src) != src {
			t.Fatalf("%q: %v", src, err)
		}
		named := file.Declarations[1].Values
		for _, v := range append(file.Declarations[0].Properties[0].Type.Arguments, named[0].Value, named[1].Value) {
			if v.Text != text {
				t.Errorf("%q read back as %q", text, v.Text)
			}
		}
	})
}

func ExampleFormat() {
	out, err := grammar.Format("tasks.pg", []byte("node Task{slug:String@key,due:Date? // optional\n}"))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(string(out))
	// Output:
	// node Task {
	//     slug: String @key
	//     due: Date? // optional
	// }
}

func TestDamagedUTF16IsRefused(t *testing.T) {
	const half, cut = "half of a character on line 2 (the lone surrogate U+", "ends in the middle of a character, on line 2"
	for text, want := range map[string]string{
		"a\x00\n\x00\x3d\xd8b\x00":       half + "D83D)",
		"\xfe\xff\x00\n\xde\x42\xd8\x3d": half + "DE42)",
		"a\x00\n\x00\x3d\xd8":            cut,
		"a\x00\n\x00b":                   cut,
	} {
		if _, err := grammar.Parse("a.pg", []byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want %q", text, err, want)
		}
	}
}
