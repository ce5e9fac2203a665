package infer

import (
	"cmp"
	"fmt"
	"maps"
	"math/bits"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/lazy"
	"github.com/warpschema/warpschema/internal/scalar"
	"github.com/warpschema/warpschema/internal/words"
)

const (
	// minEvidence is the fewest rows from which a pattern is taken to be a rule.
	minEvidence = 5

	minEmbedding = 32
	// Milliseconds since 1970 from 2001 to 2096.
	firstEpoch, lastEpoch = 1e12, 4e12
)

var timeLikeKey = lazy.Regexp(`(?i:_at$|_on$|time|date|stamp|created|updated|modified)|[a-z]At$`)

// verdict is the type of a key.
type verdict struct {
	catalog.PropertyType
	notes []string
}

func asJSON(notes ...string) verdict {
	return verdict{catalog.PropertyType{Scalar: catalog.JSON}, notes}
}

func (p *profile) judge(key string) verdict {
	total := p.count()
	switch {
	case p.groups[objects].count == total:
		return asJSON()
	case p.groups[lists].count == total:
		return p.judgeList(key)
	case p.groups[vectors].count == total && p.groups[vectors].length > 0:
		return verdict{PropertyType: catalog.PropertyType{Scalar: catalog.Vector, Dimension: p.groups[vectors].length}}
	}
	v, ok := p.judgeScalar(key)
	switch {
	case !ok:
		return asJSON("No other type fits " + p.mixture() + ".")
	case v.Scalar == catalog.F64 && !p.outsideUnit && total >= minEvidence:
		v.notes = append(v.notes, "All lie in 0..1: consider a @range.")
	}
	return v
}

func (p *profile) judgeList(key string) verdict {
	if p.items.count() == 0 {
		return asJSON("Every list is empty: consider a list type, such as [String].")
	}
	v, ok := p.items.judgeScalar(key)
	switch length := p.groups[lists].length; {
	case p.items.groups[objects].count == p.items.count():
		return asJSON()
	case !ok || v.Scalar == catalog.Blob:
		return asJSON("No list type holds " + p.items.mixture() + ".")
	case v.Scalar == catalog.F64 && length >= minEmbedding:
		v.notes = append(v.notes, fmt.Sprintf("Always %d numbers: consider Vector(%d), which rounds them to F32.", length, length))
	}
	v.List = true
	return v
}

func (p *profile) judgeScalar(key string) (v verdict, ok bool) {
	fits := fitsAny
	for _, g := range p.groups {
		if g.count > 0 {
			fits &= g.fits
		}
	}
	if fits == 0 {
		return v, false
	}
	switch v.Scalar = fits.best(); {
	case v.Scalar == catalog.String && p.isClosedSet(key):
		v.EnumValues = slices.Sorted(maps.Keys(p.words))
		v.notes = p.enumNotes()
	case v.Unit() != "" && p.groups[texts].count*2 >= p.count():
		v.Encoding = catalog.ISO
	case v.Unit() != "":
		v.Encoding = catalog.Native
		v.notes = []string{"git-warp 17 and later read a native date as {}: before an upgrade, write @encoding(iso) and backfill."}
	case !scalar.Of(v.Scalar).IsNumber() || !timeLikeKey().MatchString(key):
	case p.least >= firstEpoch && p.most <= lastEpoch:
		v.notes = []string{"These look like milliseconds since 1970: consider DateTime @encoding(millis)."}
	case p.least >= firstEpoch/1000 && p.most <= lastEpoch/1000:
		v.notes = []string{"These look like seconds since 1970: consider DateTime @encoding(seconds)."}
	}
	return v, true
}

func (s scalars) best() catalog.Scalar { return candidates[bits.TrailingZeros16(uint16(s))] }

// mixture lists the shapes, the commonest first and the others with an example.
func (p *profile) mixture() string {
	var present []shape
	for s := range shapes {
		if p.groups[s].count > 0 {
			present = append(present, s)
		}
	}
	slices.SortStableFunc(present, func(a, b shape) int { return cmp.Compare(p.groups[b].count, p.groups[a].count) })
	parts := make([]string, len(present))
	for i, s := range present {
		g := p.groups[s]
		switch parts[i] = words.Count(g.count, shapeNames[s]); {
		case i == 0 && g.fits != 0:
			parts[i] += " (" + string(g.fits.best()) + ")"
		case s != nulls:
			parts[i] += " (such as " + clipped(string(g.example.AppendJSON(nil))) + ")"
		}
	}
	return strings.Join(parts, " and ")
}
