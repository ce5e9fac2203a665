package exchange

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/catalog"
)

// fact is one thing that a catalog says of a type or a property, whatever its name.
// With no id, it says that a name is in use.
type fact struct {
	id           catalog.ID
	aspect, text string
}

const (
	aspectName  = "name"
	aspectValue = "value"
)

// facts gives the subject of each fact, as users know it.
type facts map[fact]string

// Undone names the types and properties where next takes back or overrides what was
// done between base and winner. The three catalogs are versions of one chain, in order.
func Undone(base, winner, next *catalog.Catalog) []string {
	before, won, after := factsOf(base), factsOf(winner), factsOf(next)
	// A hint that names the winner's value or name was written knowing of it.
	for f := range remappedBy(next) {
		after[f] = ""
	}
	var subjects []string
	for f, subject := range won {
		if _, kept := after[f]; !kept && before[f] == "" && f.aspect != aspectName {
			subjects = append(subjects, subject)
		}
	}
	for f, subject := range before {
		if won[f] == "" && after[f] != "" {
			subjects = append(subjects, subject)
		}
	}
	slices.Sort(subjects)
	// A type stands for its properties.
	var distinct []string
	for _, subject := range slices.Compact(subjects) {
		if n := len(distinct); n == 0 || !strings.HasPrefix(subject, distinct[n-1]+".") {
			distinct = append(distinct, subject)
		}
	}
	return distinct
}

func remappedBy(c *catalog.Catalog) map[fact]bool {
	remapped := map[fact]bool{}
	for _, t := range c.Types {
		for _, p := range t.Properties {
			if era := p.History[len(p.History)-1]; era.Since == c.Version {
				for value := range era.Remap {
					remapped[fact{p.ID, aspectValue, value}] = true
				}
			}
		}
	}
	return remapped
}

func factsOf(c *catalog.Catalog) facts {
	all := facts{}
	for _, t := range c.Types {
		all[fact{aspect: aspectName, text: string(t.Kind) + " " + t.Name}] = t.Name
		all[fact{t.ID, "ends", fmt.Sprint(t.Ends)}] = t.Name
		all[fact{t.ID, "card", t.Card.String()}] = t.Name
		all.addAnnotations(t.ID, t.Name, t.Annotations)
		for _, name := range t.Implements {
			all[fact{t.ID, "implements", fmt.Sprint(c.Lookup(catalog.Interface, name).ID)}] = t.Name
		}
		for _, constraint := range t.Constraints {
			columns := make([]string, len(constraint.Columns))
			for i, name := range constraint.Columns {
				columns[i] = fmt.Sprint(t.ColumnID(name))
			}
			subject := t.Name + " " + constraint.String()
			if constraint.Columns = columns; constraint.Kind != catalog.Key {
				slices.Sort(columns)
			}
			all[fact{t.ID, "constraint", constraint.String()}] = subject
		}
		for _, p := range t.Properties {
			all.addProperty(t, p)
		}
	}
	return all
}

func (all facts) addProperty(t *catalog.Type, p *catalog.Property) {
	subject := t.Name + "." + p.Name
	all[fact{aspect: aspectName, text: fmt.Sprint(t.ID, ".", p.Name)}] = subject
	all[fact{p.ID, "shape", fmt.Sprint(p.Type.Scalar, p.Type.List, p.Type.Dimension, p.Type.IsEnum())}] = subject
	all[fact{p.ID, "nullable", fmt.Sprint(p.Type.Nullable)}] = subject
	all[fact{p.ID, "default", p.Default}] = subject
	all[fact{p.ID, "weight", fmt.Sprint(p.Weight)}] = subject
	if p.Key != p.Name {
		all[fact{p.ID, "key", p.Key}] = subject
	}
	if p.Embed != nil {
		all[fact{p.ID, "embed", fmt.Sprint(t.ColumnID(p.Embed.Source), " ", p.Embed.Model)}] = subject
	}
	for _, value := range p.Type.EnumValues {
		all[fact{p.ID, aspectValue, value}] = subject
	}
	all.addAnnotations(p.ID, subject, p.Annotations)
}

func (all facts) addAnnotations(id catalog.ID, subject string, annotations []catalog.Annotation) {
	for _, a := range annotations {
		text, _ := json.Marshal(a) // plain data
		all[fact{id, "annotation", string(text)}] = subject
	}
}
