package wire

import (
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/warpschema/warpschema/warp/internal/warptest"
	"github.com/warpschema/warpschema/warp/storage"
)

const (
	oid     = "0123456789abcdef0123456789abcdef01234567"
	block   = "eg-kind: patch\neg-graph: g\neg-writer: w\neg-lamport: 7\neg-patch-oid: " + oid + "\neg-schema: 2\n"
	message = "warp:patch\n\n" + block
)

func edited(from, to string) string { return strings.ReplaceAll(message, from, to) }

// messages maps each to what the client makes of it.
var messages = map[string]string{
	message:                                      "patch",
	strings.TrimSpace(message):                   "patch",
	edited("\n", "\r\n"):                         "patch",
	"any title\n" + block:                        "patch",
	"t\n\nsome body\n\n" + block:                 "patch",
	edited("eg-kind", "EG-Kind"):                 "patch",
	edited(": 7", ":   007 "):                    "patch",
	message + "\n \n\ufeff\n":                    "patch",
	message + "X_y-1: a: b\n":                    "patch",
	message + "  eg-kind: x\n":                   "patch",
	message + "toString: x\n":                    "patch",
	message + "eg-encrypted: 0\n":                "patch",
	message + strings.Repeat("k", 100) + ": v\n": "patch",

	"":                                           "other",
	block:                                        "other",
	"\n\n" + block:                               "other",
	"t\n\nbody\n" + block:                        "other",
	edited(": patch", ": Patch"):                 "other",
	edited("eg-kind", " eg-kind"):                "other",
	edited("\neg-schema", "\n\neg-schema"):       "other",
	message + "pg.x: 1\n":                        "other",
	message + "pg-x:\n":                          "other",
	message + "pg-x: \n":                         "other",
	message + "pg-x:1\n":                         "other",
	message + "pg-x: a\rb\n":                     "other",
	message + "\u0085\n":                         "other",
	message + "EG-SCHEMA: 2\n":                   "other",
	message + "Constructor: x\n":                 "other",
	message + "__proto__: x\n":                   "other",
	message + strings.Repeat("k", 101) + ": v\n": "other",

	edited("eg-graph: g\n", ""):      "error",
	edited(": w\n", ": a/b\n"):       "error",
	edited(": w\n", ": a..b\n"):      "error",
	edited(": 7", ": 0"):             "error",
	edited(": 7", ": +7"):            "error",
	edited(": 2\n", ": two\n"):       "error",
	edited("abcdef", "ABCDEF"):       "error",
	message + "eg-encrypted: true\n": "error",
}

func classify(msg string) string {
	switch _, isPatch, err := ParseMessage(msg); {
	case err != nil:
		return "error"
	case isPatch:
		return "patch"
	}
	return "other"
}

func TestWhatIsAPatch(t *testing.T) {
	for msg, want := range messages {
		if got := classify(msg); got != want {
			t.Errorf("%q is %s, want %s", msg, got, want)
		}
	}
	if got := classify(strings.Repeat("t", 5<<20) + message); got != "other" {
		t.Errorf("a message over 5 MiB is %s", got)
	}
}

func TestClientAgreesOnWhatIsAPatch(t *testing.T) {
	client := warptest.Peer(t)
	var samples []string
	for msg := range messages {
		samples = append(samples, msg)
	}
	random := rand.New(rand.NewPCG(3, 4))
	noise := []string{"\n", "\n\n", "\r", "\r\n", " ", "\t", ":", ": ", "\ufeff", "\u00a0", "\u0085", "\u2028", "x", "k: v\n", "K", "\v"}
	for range 3000 {
		msg := []rune(message)
		for range 1 + random.IntN(3) {
			at := random.IntN(len(msg) + 1)
			for random.IntN(20) > 0 && at < len(msg) && !strings.ContainsRune("\n: ", msg[at]) {
				at++
			}
			msg = slices.Insert(msg, min(at+random.IntN(2), len(msg)), []rune(noise[random.IntN(len(noise))])...)
		}
		// The graph's name is not checked here, because the ref decides it.
		if strings.Contains(string(msg), "eg-graph: g\n") {
			samples = append(samples, string(msg))
		}
	}
	for i, want := range warptest.Ask[string](client, samples, "codec.mjs", "classify") {
		if got := classify(samples[i]); got != want {
			t.Errorf("%q is %s, and to the client %s", samples[i], got, want)
		}
	}
}

func TestLaterFormatsAreNamed(t *testing.T) {
	for _, c := range []struct {
		msg  string
		want error
		says string
	}{
		{message + "eg-encrypted: true\n", ErrEncrypted, "encrypted"},
		{edited("eg-patch-oid", "eg-patch-handle") + "eg-storage-version: v19\neg-storage-schema: git-cas-asset-patch-v1\n", ErrMalformed, "not the handle of an asset"},
		{message + "eg-storage-version: v20\n", ErrUnsupported, `"v20"`},
		{message + "eg-storage-version: v17\neg-storage-schema: other\n", ErrUnsupported, `"other"`},
		{message + "pg-schema-version: 3\n", ErrMalformed, "pg-schema-version"},
	} {
		if _, isPatch, err := ParseMessage(c.msg); !isPatch || !errors.Is(err, c.want) || !strings.Contains(err.Error(), c.says) {
			t.Errorf("%q: got %v, %v", c.msg, isPatch, err)
		}
	}
}

func TestOurTrailers(t *testing.T) {
	id, _ := storage.ParseHash(oid)
	want := Header{Graph: "g", Writer: "w", Lamport: 7, Body: id, Schema: 2, Stamp: id, Backfill: true}
	text := message + "pg-schema-version: " + oid + "\npg-backfill: true\n"
	if got, _, err := ParseMessage(text); got != want || want.Message() != text {
		t.Errorf("read %+v (%v) and wrote %q", got, err, want.Message())
	}
}

func FuzzParseMessage(f *testing.F) {
	for msg := range messages {
		f.Add(msg)
	}
	f.Fuzz(func(t *testing.T, msg string) {
		if h, isPatch, err := ParseMessage(msg); isPatch && err == nil {
			if again, _, err := ParseMessage(h.Message()); again != h {
				t.Errorf("%+v became %+v: %v", h, again, err)
			}
		}
	})
}
