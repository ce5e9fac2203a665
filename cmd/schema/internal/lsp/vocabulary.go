package lsp

// site is a set of the places where an annotation may stand.
type site uint8

const (
	onNode site = 1 << iota
	onEdge
	onInterface
	onEnum
	onValue
	onProperty
	inBody

	onType = onNode | onEdge | onInterface
)

type annotationHelp struct {
	name  string
	sites site
	// usage shows the arguments.
	usage, meaning string
}

// annotationHelps has the annotations of docs/language.md.
var annotationHelps = []annotationHelp{
	{"key", onProperty | inBody, "(a, b)", "Required and unique, and gives new rows their id. After a property, it needs no arguments."},
	{"unique", onProperty | inBody, "(a, b)", "No two rows have the same values. After a property, it needs no arguments."},
	{"index", onProperty | inBody, "(a, b)", "Declares an index. After a property, it needs no arguments."},
	{"range", inBody, "(a, 0..10)", "A number lies within both bounds. One may be left out."},
	{"check", inBody, `(a, "pattern")`, "An RE2 pattern matches somewhere in the value."},
	{"assert", inBody, `("a <= b", message="text")`, "An expression is not false in any row."},
	{"card", onEdge, "(1..*)", "Each source node has that many outgoing edges."},
	{"acyclic", onEdge, "", "The edges of this type form no cycle."},
	{"description", onType | onEnum | onValue | onProperty, `("text")`, "Documentation."},
	{"instruction", onType, `("text")`, "Guidance on how to use the type."},
	{"deprecated", onValue | onProperty, `("reason")`, "Still allowed, but new writes are reported."},
	{"default", onProperty, "(value)", "What a row without a value reads as."},
	{"stored_as", onNode | onEdge | onProperty, `("text")`, "The id prefix, edge label or property key in the store."},
	{"embed", onProperty, `(source, model="name")`, "A load fills an absent vector from a String property."},
	{"encoding", onProperty, "(iso)", "How a date or a large integer is stored for raw clients."},
	{"weight", onProperty, "", "The property of an edge that traversals read."},
	{"table", onNode | onEdge, `("name")`, "The file that a table of this type is loaded from."},
	{"column", onProperty, `("Heading")`, "The column of a table that this is loaded from."},
	{"columns", onEdge, `(from="A", to="B")`, "The columns of a table that hold an edge's ends."},
	{"convert", onProperty, "", "Allows a change of type that can fail on data."},
	{"rename_from", onType | onProperty, `("old")`, "A hint: this is the accepted one of that name."},
	{"remap", onEnum | onProperty, `("old", to="new")`, "A hint: a stored value reads as another, or with to=null as none."},
	{"from", onProperty, `("expression")`, "A hint: compute the values from the row as the accepted schema has it."},
	{"restore", onType | onProperty, "", "A hint: bring back the last soft-dropped one of this name, with its data."},
}

func (h annotationHelp) spelled() string { return "@" + h.name + h.usage }

var (
	keywords  = []string{"node", "edge", "interface", "enum"}
	encodings = []string{"iso", "millis", "seconds", "days", "native", "text"}
)

func isNameByte(c byte) bool {
	return 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' || '0' <= c && c <= '9' || c == '_'
}
