package applier

import (
	"math"
	"strconv"
	"time"

	"github.com/go-json-experiment/json"

	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/internal/iso"
)

// These spell what a row may hold and Go's JSON does not: NaN, the infinities, and years past 9999.
var (
	fromExport = json.WithUnmarshalers(json.JoinUnmarshalers(
		json.UnmarshalFunc(readFloat[float32]), json.UnmarshalFunc(readFloat[float64]), json.UnmarshalFunc(readTime)))
	forLoad = json.WithMarshalers(json.JoinMarshalers(
		json.MarshalFunc(spellFloat[float32]), json.MarshalFunc(spellFloat[float64]), json.MarshalFunc(spellTime)))
)

type taggedFloat struct {
	Name string `json:"$float"`
}

func readFloat[F float32 | float64](raw []byte, into *F) error {
	if raw[0] != '{' {
		return json.Unmarshal(raw, into)
	}
	var tagged taggedFloat
	if err := json.Unmarshal(raw, &tagged); err != nil {
		return err
	}
	f, err := strconv.ParseFloat(tagged.Name, 64)
	*into = F(f)
	return err
}

func spellFloat[F float32 | float64](f F) ([]byte, error) {
	switch wide := float64(f); {
	case math.IsNaN(wide):
		return json.Marshal(taggedFloat{"NaN"})
	case math.IsInf(wide, 1):
		return json.Marshal(taggedFloat{"Infinity"})
	case math.IsInf(wide, -1):
		return json.Marshal(taggedFloat{"-Infinity"})
	}
	return json.Marshal(f)
}

func readTime(raw []byte, into *time.Time) error {
	var text *string
	if err := json.Unmarshal(raw, &text); err != nil || text == nil {
		return err
	}
	midnight, at, err := iso.Parse([]byte(*text))
	*into = time.UnixMilli(midnight + at.Millis - at.Offset).UTC()
	return err
}

func spellTime(t time.Time) ([]byte, error) { return value.Instant(t.UnixMilli()).AppendJSON(nil), nil }
