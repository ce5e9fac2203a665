package table

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/scalar"
	"github.com/warpschema/warpschema/internal/words"
)

// Reader reads the cells of one table as values of our types. It never decides a spelling by one cell
// alone: where that matters, it first looks over the whole column.
type Reader struct {
	ctx     context.Context //nolint:containedctx // the look over a column is part of the call that made the reader
	source  Source
	options Options
	order   dateOrder
	// wanted says which columns may hold numbers or dates, and so tell of the others' spelling.
	wanted func(column int) bool
	// styles holds what the cells read so far have shown, until the reader has looked ahead at all.
	styles    []style
	hasLooked bool
	numeral   numeral
}

// HasStyle reports whether the values of a type are spelled by local custom.
func HasStyle(t catalog.PropertyType) bool {
	return scalar.Of(t.Scalar).IsNumber() || scalar.Of(t.Scalar).IsDate()
}

// HasLookedAhead reports whether the reading of some cell depended on later rows, or on other columns.
func (r *Reader) HasLookedAhead() bool { return r.hasLooked }

// style is what the cells of a column have shown of their spelling.
type style struct {
	decimal byte
	order   dateOrder
}

// ErrAmbiguous is wrapped by the error of a cell that can be read in two ways.
var ErrAmbiguous = errors.New("is ambiguous")

// ErrNeedsRounding is wrapped by the error of a cell that is finer than its type.
var ErrNeedsRounding = errors.New("add --round")

// NewReader is for the time that ctx lasts. Wanted, if set, says which columns are read as numbers or dates.
func NewReader(ctx context.Context, source Source, options Options, wanted func(column int) bool) (*Reader, error) {
	order, err := orderOf(options.DateFormat)
	if err == nil && options.Decimal != 0 && options.Decimal != '.' && options.Decimal != ',' {
		err = fmt.Errorf("the decimal mark is a point or a comma, and not %q", options.Decimal)
	}
	return &Reader{ctx: ctx, source: source, options: options, order: order, wanted: wanted, styles: make([]style, len(source.Columns()))}, err
}

var errSettled = errors.New("every column has shown its spelling")

// styleOf gives the first that a cell of the column shows. Own is that of the cell in hand.
func (r *Reader) styleOf(column int, own style) style {
	if r.styles[column] = cmp.Or(r.styles[column], own); r.styles[column] != (style{}) || r.hasLooked {
		return r.styles[column]
	}
	r.hasLooked = true
	var open []int
	for i := range r.styles {
		if r.wanted != nil && !r.wanted(i) {
			r.styles[i] = style{}
		} else if r.styles[i] == (style{}) {
			open = append(open, i)
		}
	}
	var n numeral
	// A fault of the file ends the look, and the read itself will meet it.
	_ = r.source.Each(r.ctx, func(row *Row) error {
		if open = slices.DeleteFunc(open, func(i int) bool {
			text, isText := r.textOf(row.Cells[i])
			if text = trimmed(text); !isText || isPlainInteger(text) {
				return false
			}
			if date, ok := readNumericDate(text); ok {
				r.styles[i].order, _ = date.order()
			} else if n.read(text) {
				r.styles[i].decimal, _ = n.decimalMark()
			}
			return r.styles[i] != style{}
		}); len(open) == 0 {
			return errSettled
		}
		return nil
	})
	return r.styles[column]
}

// agreed gives what all the columns that have shown something agree on, or the zero value.
func agreed[T comparable](styles []style, of func(style) T) (found T) {
	var none T
	for _, s := range styles {
		if of(s) != none && found != none && of(s) != found {
			return none
		}
		found = cmp.Or(found, of(s))
	}
	return found
}

// IsEmpty reports whether a cell has no value.
func (r *Reader) IsEmpty(cell Cell) bool {
	if cell.Kind == Bare && len(cell.Data) == 0 || cell.Kind == Null || cell.Kind == Absent {
		return true
	}
	return (cell.Kind == Bare || cell.Kind.IsString()) && slices.ContainsFunc(r.options.Null, func(word string) bool { return word == string(cell.Data) })
}

// textOf undoes what keeps a spreadsheet from running a text, or from taking it for a number.
func (r *Reader) textOf(cell Cell) (text []byte, isText bool) {
	text = cell.Data
	switch {
	case cell.Kind == JSON || r.IsEmpty(cell):
		return text, false
	case cell.Kind.IsString() || len(text) < 2:
	case text[0] == '\'' && wouldRun(text):
		text = text[1:]
	case len(text) > 2 && text[0] == '=' && text[1] == '"' && bytes.IndexByte(text[2:], '"') == len(text)-3:
		text = text[2 : len(text)-1]
	}
	return text, true
}

// Name gives a cell that names a row, or nil.
func (r *Reader) Name(cell Cell) []byte {
	if r.IsEmpty(cell) {
		return nil
	}
	text, _ := r.textOf(cell)
	if text == nil {
		return []byte{}
	}
	return text
}

// Append appends a cell as the JSON that value.FromJSON reads as a type. An error quotes the cell.
func (r *Reader) Append(dst []byte, column int, cell Cell, t *catalog.PropertyType) ([]byte, error) {
	text, isText := r.textOf(cell)
	isString := t.Scalar == catalog.String && !t.List
	switch {
	case r.IsEmpty(cell):
		return append(dst, "null"...), nil
	case cell.Kind == Bytes && (t.Scalar == catalog.Blob || t.Scalar == catalog.Content):
		return append(appendBlob(append(dst, '"'), text), '"'), nil
	case cell.Kind.IsString() && !utf8.Valid(text):
		return dst, fmt.Errorf("%.60q is not UTF-8; declare the property Blob, or convert it", text)
	case t.Scalar == catalog.JSON && cell.Kind.IsString() && (cell.Kind == JSONString || !jsontext.Value(text).IsValid()):
		return value.AppendString(dst, text), nil
	case isText && !isString && len(trimmed(text)) == 0:
		return append(dst, "null"...), nil
	case isString && (isText || text[0] != '[' && text[0] != '{'):
		return value.AppendString(dst, text), nil
	}
	out, err := r.appendTyped(dst, column, trimmed(text), isText, t)
	if err != nil {
		return dst, fmt.Errorf("%q %w", words.Clip(text, 60), err)
	}
	return out, nil
}

func (r *Reader) appendTyped(dst []byte, column int, text []byte, isText bool, t *catalog.PropertyType) ([]byte, error) {
	spec := scalar.Of(t.Scalar)
	switch {
	case t.List || t.Scalar == catalog.Vector || t.Scalar == catalog.JSON:
		if isText && !jsontext.Value(text).IsValid() {
			return dst, errors.New(`is not JSON; write a list as in ["a", "b"]`)
		}
		if t.List && text[0] == '[' && (t.Scalar == catalog.F64 || t.Scalar == catalog.DateTime) {
			return r.appendItems(dst, text, t.Scalar)
		}
		return append(dst, text...), nil
	case spec.IsNumber():
		return r.appendNumber(dst, column, text, isText, t.Scalar)
	case t.Scalar == catalog.Bool:
		if truth, known := truthOf(text); known {
			return strconv.AppendBool(dst, truth), nil
		}
		return dst, errors.New("is not a Bool; write true or false, or yes or no")
	case !isText:
		return append(dst, text...), nil
	case spec.IsDate():
		return r.appendDate(dst, column, text, t)
	}
	return value.AppendString(dst, text), nil
}

// appendItems holds each item of a list to the precision of its type. The rest is for the load to judge.
func (r *Reader) appendItems(dst, list []byte, s catalog.Scalar) ([]byte, error) {
	items := jsontext.NewDecoder(bytes.NewBuffer(list))
	_, err := items.ReadToken()
	for dst = append(dst, '['); err == nil && items.PeekKind() != ']'; {
		var item jsontext.Value
		if dst[len(dst)-1] != '[' {
			dst = append(dst, ',')
		}
		switch item, err = items.ReadValue(); {
		case s == catalog.F64 && item.Kind() == '0':
			dst, err = r.appendF64(dst, item)
		case s == catalog.DateTime && item.Kind() == '"':
			dst, err = r.appendMillis(dst, jsonCell(item).Data)
		default:
			dst = append(dst, item...)
		}
	}
	return append(dst, ']'), err
}

// truthOf also knows what spreadsheets write in the commonest other languages.
func truthOf(text []byte) (truth, known bool) {
	switch string(text) {
	case "true", "false":
		return text[0] == 't', true
	}
	switch strings.ToLower(string(text[:min(len(text), 12)])) {
	case "true", "t", "yes", "y", "1", "on", "wahr", "vrai", "verdadero", "verdadeiro", "vero", "waar", "ja", "oui":
		return true, true
	case "false", "f", "no", "n", "0", "off", "falsch", "faux", "falso", "onwaar", "nein", "non":
		return false, true
	}
	return false, false
}

func (r *Reader) appendNumber(dst []byte, column int, text []byte, isText bool, s catalog.Scalar) (out []byte, err error) {
	isWhole := scalar.Of(s).Class == scalar.Whole
	switch out = dst; {
	case !isText || isPlainInteger(text):
		out = append(out, text...)
	case r.numeral.read(text):
		var decimal byte
		if decimal, err = r.decimalOf(column, isWhole); err == nil {
			out, err = r.numeral.appendJSON(dst, decimal)
		}
	default:
		name := map[string]string{"nan": "NaN", "inf": "Infinity", "infinity": "Infinity", "-inf": "-Infinity", "-infinity": "-Infinity"}[strings.ToLower(string(text))]
		if name == "" || isWhole {
			return dst, errNoNumber
		}
		return append(dst, `{"$float":"`+name+`"}`...), nil
	}
	if err != nil || s != catalog.F64 {
		return out, err
	}
	return r.appendF64(dst, out[len(dst):])
}

func (r *Reader) appendF64(dst, number []byte) ([]byte, error) {
	if !isFinerThanF64(number) {
		return append(dst, number...), nil
	}
	if !r.options.Round {
		return dst, fmt.Errorf("has more digits than F64 holds; declare the property String, or %w", ErrNeedsRounding)
	}
	f, _ := strconv.ParseFloat(string(number), 64)
	return strconv.AppendFloat(dst, f, 'e', -1, 64), nil
}

// decimalOf gives the mark for the numeral that was just read.
func (r *Reader) decimalOf(column int, isWhole bool) (byte, error) {
	own, isOpen := r.numeral.decimalMark()
	if r.options.Decimal != 0 || own == 0 && !isOpen {
		return byte(cmp.Or(r.options.Decimal, '.')), nil
	}
	if mark := r.styleOf(column, style{decimal: own}).decimal; mark != 0 {
		return mark, nil
	}
	if mark := cmp.Or(own, agreed(r.styles, func(s style) byte { return s.decimal })); mark != 0 {
		return mark, nil
	}
	// Where the decimal mark is a comma, spreadsheets separate cells by semicolons.
	separator := byte(',')
	if text, isText := r.source.(*delimited); isText {
		separator = text.separator
	}
	if mark := r.numeral.marks[0]; mark == '.' && separator != ';' || mark == ',' && separator == ',' && isWhole {
		return '.', nil
	}
	return 0, fmt.Errorf("%w, and nothing in its column shows whether %q marks the decimals or the thousands; give --decimal point or --decimal comma", ErrAmbiguous, r.numeral.marks[0])
}

func (r *Reader) appendDate(dst []byte, column int, text []byte, t *catalog.PropertyType) ([]byte, error) {
	const compact, millis = len("20260304"), len("1000000000000")
	if digits, rest := cutDigits(bytes.TrimPrefix(text, []byte("-"))); len(rest) == 0 || rest[0] == '.' && isPlainInteger(append([]byte{'1'}, rest[1:]...)) {
		switch {
		case t.Encoding == catalog.Seconds || t.Encoding == catalog.Millis || len(digits) == millis && t.Scalar == catalog.DateTime:
			return append(dst, text...), nil
		case len(text) != compact:
			return dst, errors.New("is a number, and a spreadsheet counts days from another date than others do; save it as a date, or declare @encoding(seconds) or @encoding(millis)")
		}
	}
	if date, ok := readNumericDate(text); ok {
		order, err := r.orderFor(column, date)
		if err != nil {
			return dst, err
		}
		text = date.appendISO(nil, order)
	}
	return r.appendMillis(dst, text)
}

func (r *Reader) appendMillis(dst, text []byte) ([]byte, error) {
	before, finer, after := cutFraction(text)
	if len(bytes.Trim(finer, "0")) == 0 {
		return value.AppendString(dst, text), nil
	}
	if !r.options.Round {
		return dst, fmt.Errorf("is finer than a millisecond, which DateTime would lose; %w", ErrNeedsRounding)
	}
	cut := value.AppendString(nil, slices.Concat(before, after))
	at, err := value.FromJSON(cut, catalog.PropertyType{Scalar: catalog.DateTime})
	if err != nil || finer[0] < '5' {
		return append(dst, cut...), nil //nolint:nilerr // the load words the fault
	}
	return at.MillisecondLater().AppendJSON(dst), nil
}

func (r *Reader) orderFor(column int, date numericDate) (dateOrder, error) {
	own, isOpen := date.order()
	order := r.order
	switch {
	case order == "" && date.shortYear:
		return "", fmt.Errorf("%w, having no year in full; give --date-format dmy, mdy or ymd", ErrAmbiguous)
	case order == "" && own == "" && !isOpen:
		return "dmy", nil
	case order == "":
		order = r.styleOf(column, style{order: own}).order
		order = cmp.Or(order, own, agreed(r.styles, func(s style) dateOrder { return s.order }))
	}
	switch {
	case order == "":
		return "", fmt.Errorf("%w, and nothing in its column shows whether the day or the month comes first; give --date-format dmy or --date-format mdy", ErrAmbiguous)
	case order == "ymd" && !date.shortYear, order != "ymd" && own != "" && own != order:
		return "", fmt.Errorf("is not in the order %s, as the rest of its column is; spell them alike, or give the right --date-format", order)
	}
	return order, nil
}
