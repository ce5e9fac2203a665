package jsonl

import (
	"errors"
	"unicode/utf8"
)

// errNotPlain leaves a record, sound or not, to the decoder.
var errNotPlain = errors.New("not a plain record")

// maxPlainMembers bounds the search for a repeated name.
const maxPlainMembers = 64

// plain reads the JSON that nearly all records are, several times faster than the decoder: on
// one line, with no escapes in names, none by number elsewhere, and no objects in values.
type plain struct {
	text []byte
	at   int
}

// peek passes over blanks. It gives zero at the end of the text.
func (p *plain) peek() byte {
	for ; p.at < len(p.text); p.at++ {
		if c := p.text[p.at]; !isBlank(c) {
			return c
		}
	}
	return 0
}

func (p *plain) take(c byte) bool {
	if p.peek() != c {
		return false
	}
	p.at++
	return true
}

func (p *plain) eachMember(read func(name []byte) error) error {
	if !p.take('{') {
		return errNotPlain
	}
	if p.take('}') {
		return nil
	}
	names := make([][]byte, 0, 8)
	for {
		if p.peek() != '"' || len(names) == maxPlainMembers {
			return errNotPlain
		}
		start := p.at + 1
		if !p.skipString(false) {
			return errNotPlain
		}
		name := p.text[start : p.at-1 : p.at-1]
		for _, earlier := range names {
			if string(earlier) == string(name) {
				return errNotPlain
			}
		}
		if names = append(names, name); !p.take(':') {
			return errNotPlain
		}
		if err := read(name); err != nil || p.take('}') {
			return err
		}
		if !p.take(',') {
			return errNotPlain
		}
	}
}

func (p *plain) readValue() ([]byte, error) {
	isList, start := p.peek() == '[', p.at
	if isList && !p.skipList() || !isList && !p.skipScalar() {
		return nil, errNotPlain
	}
	return p.text[start:p.at:p.at], nil
}

func (p *plain) skipList() bool {
	if p.at++; p.take(']') {
		return true
	}
	for p.skipScalar() {
		if !p.take(',') {
			return p.take(']')
		}
	}
	return false
}

func (p *plain) skipScalar() bool {
	switch p.peek() {
	case '"':
		return p.skipString(true)
	case 't':
		return p.skip("true")
	case 'f':
		return p.skip("false")
	case 'n':
		return p.skip("null")
	}
	p.skip("-")
	if !p.skip("0") && !p.skipDigits() || p.skip(".") && !p.skipDigits() {
		return false
	}
	if p.skip("e") || p.skip("E") {
		_ = p.skip("+") || p.skip("-")
		return p.skipDigits()
	}
	return true
}

func (p *plain) skip(word string) bool {
	if end := p.at + len(word); end <= len(p.text) && string(p.text[p.at:end]) == word {
		p.at = end
		return true
	}
	return false
}

func (p *plain) skipDigits() bool {
	at := p.at
	for at < len(p.text) && p.text[at]-'0' <= 9 {
		at++
	}
	found := at > p.at
	p.at = at
	return found
}

func (p *plain) skipString(mayEscape bool) bool {
	var allBits byte
	for text, at := p.text, p.at+1; at < len(text); at++ {
		switch c := text[at]; {
		case c == '"':
			isValid := allBits < utf8.RuneSelf || utf8.Valid(text[p.at:at])
			p.at = at + 1
			return isValid
		case c == '\\':
			if at++; !mayEscape || at == len(text) || !isShortEscape(text[at]) {
				return false
			}
		case c < ' ':
			return false
		default:
			allBits |= c
		}
	}
	return false
}

func isShortEscape(c byte) bool {
	switch c {
	case '"', '\\', '/', 'b', 'f', 'n', 'r', 't':
		return true
	}
	return false
}
