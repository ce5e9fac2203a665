package generate

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/lineage"
	"github.com/warpschema/warpschema/internal/scalar"
)

// past is what a property has been, as code: its type with the eras that it reads, and its former keys.
type past struct {
	codec      string
	formerKeys []string
}

func (w *tsWriter) pastOf(keys *lineage.Type, p *catalog.Property) past {
	own := past{codec: lastRun(keys, p).reader()}
	for _, former := range keys.Formers(p) {
		if former.OneWay {
			continue
		}
		history, members := eras(former.Eras), []string{"key: " + tsString(former.Key)}
		if reader := history.reader(); reader != own.codec {
			members = append(members, "type: "+reader)
		}
		if w.NoFormerKeys {
			members = append(members, "readOnly: true")
		} else if writer := history.writer(former.Era); writer != "" {
			members = append(members, "write: "+writer)
		}
		own.formerKeys = append(own.formerKeys, object(members...))
	}
	return own
}

func lastRun(keys *lineage.Type, p *catalog.Property) eras {
	runs := lineage.Runs(keys.History(p))
	return runs[len(runs)-1]
}

// kin is the rows of a type that have one lineage. For edges, pairs holds the types of their ends.
type kin struct {
	forebears []catalog.ID
	keys      *lineage.Type
	pairs     []string
}

func (w *tsWriter) kinsOf(t *catalog.Type) (kins []kin) {
	if t.Forebears == nil {
		return []kin{{keys: lineage.Of(t)}}
	}
	for _, from := range typeNames(w.catalog, t.Joins().From) {
		for _, to := range typeNames(w.catalog, t.Joins().To) {
			forebears := t.ForebearsOf(catalog.Ends{From: w.catalog.Lookup(catalog.Node, from).ID, To: w.catalog.Lookup(catalog.Node, to).ID})
			i := slices.IndexFunc(kins, func(k kin) bool { return slices.Equal(k.forebears, forebears) })
			if i < 0 {
				i, kins = len(kins), append(kins, kin{forebears: forebears, keys: lineage.Of(t, forebears...)})
			}
			kins[i].pairs = append(kins[i].pairs, from+" -> "+to)
		}
	}
	return kins
}

// fieldSpecs declares how a type's properties are stored: what holds for all its rows, and then, if
// merged edge types had different pasts, a function for the rest.
func (w *tsWriter) fieldSpecs(t *catalog.Type) (declarations []string, differsByEnds bool) {
	name, kins := w.types[t], w.kinsOf(t)
	var shared []string
	own := make([][]string, len(kins))
	for _, p := range t.Properties {
		pasts := make([]past, len(kins))
		for i, k := range kins {
			pasts[i] = w.pastOf(k.keys, p)
		}
		common := fieldSpec(t, p, sharedPast(p, pasts))
		shared = append(shared, common)
		for i := range kins {
			if spec := fieldSpec(t, p, pasts[i]); spec != common {
				own[i] = append(own[i], spec)
			}
		}
	}
	declarations = []string{fmt.Sprintf("const %s: FieldSpecs<%s> = %s;", fieldsName(name), name, block("{", shared, "}"))}
	var cases string
	for i, k := range kins {
		if own[i] != nil {
			cases += "case " + strings.Join(tsStrings(k.pairs), ":\ncase ") + ":\n" +
				indent("return "+block("{", append([]string{"..." + fieldsName(name)}, own[i]...), "}")+";") + "\n"
		}
	}
	if cases == "" {
		return declarations, false
	}
	return append(declarations, fmt.Sprintf("function %sBetween(ends?: RawEnds): FieldSpecs<%s> {\n"+
		"  switch (ends && [ends.from, ends.to].map((id) => typeOfNode(id, nodePrefixes)).join(\" -> \")) {\n%s\n  }\n}",
		fieldsName(name), name, indent(indent(cases+"default:\n  return "+fieldsName(name)+";")))), true
}

func sharedPast(p *catalog.Property, pasts []past) past {
	if slices.ContainsFunc(pasts, func(other past) bool { return other.codec != pasts[0].codec }) {
		return past{codec: codec(p.Type)} // and no former key, since it reads through the eras
	}
	return past{pasts[0].codec, slices.DeleteFunc(slices.Clone(pasts[0].formerKeys), func(key string) bool {
		return slices.ContainsFunc(pasts, func(other past) bool { return !slices.Contains(other.formerKeys, key) })
	})}
}

func fieldSpec(t *catalog.Type, p *catalog.Property, past past) string {
	members := []string{"type: " + past.codec}
	add := func(applies bool, member string) {
		if applies {
			members = append(members, member)
		}
	}
	rules := rulesOf(t, p)
	add(p.Key != p.Name, "key: "+tsString(p.Key))
	add(mayBeNull(p), "nullable: true")
	add(p.Default != "", "default: "+storedDefault(p))
	add(rules != nil, "rules: "+array(rules...))
	add(isAttachment(p), "readOnly: true")
	add(len(past.formerKeys) > 0, "formerKeys: "+array(past.formerKeys...))
	return tsKey(p.Name) + ": " + object(members...)
}

func codec(t catalog.PropertyType) string {
	var encoding []string
	if t.Encoding != "" && t.Encoding != catalog.ISO {
		encoding = []string{tsString(string(t.Encoding))}
	}
	switch name := string(t.Scalar); {
	case t.List:
		return call("listOf", codec(itemOf(t)))
	case t.IsEnum():
		return call("oneOf", tsStrings(t.EnumValues)...)
	case t.Scalar == catalog.String:
		return "text()"
	case t.Scalar == catalog.Content:
		return "attachment()"
	case t.Scalar == catalog.Vector:
		return fmt.Sprintf("vector(%d)", t.Dimension)
	default:
		return call(strings.ToLower(name[:1])+name[1:], encoding...)
	}
}

// storedDefault spells a default as something that its type reads.
func storedDefault(p *catalog.Property) string {
	switch {
	case p.Type.Scalar == catalog.Blob:
		return call("bytesOf", p.Default)
	case classOf(p.Type) != scalar.Whole:
		return visible(p.Default)
	case !p.Type.List:
		return tsInteger(p.Default)
	}
	items := strings.Split(strings.Trim(p.Default, "[]"), ",")
	for i := range items {
		items[i] = tsInteger(items[i])
	}
	return array(items...)
}

func rulesOf(t *catalog.Type, p *catalog.Property) (rules []string) {
	if least, most := boundsOf(t, p); least != "" || most != "" {
		low, high := string(cmp.Or(least, "-Infinity")), string(cmp.Or(most, "Infinity"))
		if classOf(p.Type) == scalar.Whole {
			low, high = tsInteger(low), tsInteger(high)
		}
		rules = append(rules, call("between", low, high))
	}
	for _, c := range constraintsOn(t, p.Name, catalog.Check) {
		if pattern, ok := ecmaPattern(c.Pattern); ok {
			rules = append(rules, call("matching", "/"+visible(pattern)+"/u"))
		}
	}
	return rules
}
