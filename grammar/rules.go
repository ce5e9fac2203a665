package grammar

import (
	"errors"
	"io"
	"sync"

	"github.com/alecthomas/participle/v2"
	"github.com/alecthomas/participle/v2/lexer"
)

// The rules need no lookahead, so a parse stops at the very token that is
// wrong. They take more than the language allows where the compiler can say
// better what is amiss.

type declarationRule struct {
	Node      *nodeRule      `parser:"  'node' @@"`
	Edge      *edgeRule      `parser:"| 'edge' @@"`
	Interface *interfaceRule `parser:"| 'interface' @@"`
}

type interfaceRule struct {
	Name        token             `parser:"@Name"`
	Annotations []*annotationRule `parser:"('@' @@)*"`
	Body        bodyRule          `parser:"@@"`
}

type nodeRule struct {
	Name        token             `parser:"@Name"`
	Annotations []*annotationRule `parser:"('@' @@)*"`
	Implements  []token           `parser:"('implements' @(Name (',' Name)*)"`
	Later       []*annotationRule `parser:" ('@' @@)*)?"`
	Body        bodyRule          `parser:"@@"`
}

type edgeRule struct {
	Name        token             `parser:"@Name ':'"`
	From        token             `parser:"@Name '->'"`
	To          token             `parser:"@Name"`
	Annotations []*annotationRule `parser:"('@' @@)*"`
	Body        bodyRule          `parser:"@@?"`
}

type bodyRule struct {
	Members []*memberRule `parser:"'{' (@@ Separator?)* '}'"`
}

type memberRule struct {
	Name        token             `parser:"( @Name ':'"`
	Type        *typeRule         `parser:"  @@"`
	Annotations []*annotationRule `parser:"  ('@' @@)*"`
	Alone       *annotationRule   `parser:"| '@' @@ )"`
}

type typeRule struct {
	Pos       lexer.Position
	Name      string       `parser:"( @Name"`
	Arguments []*valueRule `parser:"  ('(' @@ (',' @@)* ')')?"`
	Element   *typeRule    `parser:"| '[' @@ ']' )"`
	Nullable  bool         `parser:"@'?'?"`
}

type annotationRule struct {
	Name      token           `parser:"@Name"`
	Arguments []*argumentRule `parser:"('(' @@ (',' @@)* ')')?"`
}

type argumentRule struct {
	First    *valueRule `parser:"@@"`
	Assigned *valueRule `parser:"('=' @@)?"`
}

type valueRule struct {
	Pos   lexer.Position
	Atom  []token      `parser:"  @(Name | String | Word | Number ('..' (Number | '*')?)? | '..' (Number | '*')? | '@' Name)"`
	Items []*valueRule `parser:"| '[' (@@ (',' @@)*)? ']'"`
}

var declarationParser = sync.OnceValue(func() *participle.Parser[declarationRule] {
	return participle.MustBuild[declarationRule](participle.Lexer(symbols{}), participle.UseLookahead(0))
})

// match parses the tokens of one declaration. If they are not one, it gives
// the index of the first that does not fit, or len(tokens) if they end too soon.
func match(tokens []token) (rule *declarationRule, stop int) {
	stream, err := lexer.Upgrade(&replay{tokens})
	if err != nil {
		return nil, 0
	}
	if rule, err = declarationParser().ParseFromLexer(stream); err != nil {
		return nil, int(stream.RawCursor())
	}
	return rule, len(tokens)
}

// symbols names the token types for the rules. Tokens reach the parser through match alone.
type symbols struct{}

func (symbols) Symbols() map[string]lexer.TokenType {
	return map[string]lexer.TokenType{
		"EOF": lexer.EOF, "Name": nameToken, "Word": wordToken, "Number": numberToken, "String": stringToken, "Separator": separatorToken,
	}
}

func (symbols) Lex(string, io.Reader) (lexer.Lexer, error) { return nil, errors.ErrUnsupported }

type replay struct {
	tokens []token
}

func (r *replay) Next() (token, error) {
	if len(r.tokens) == 0 {
		return token{Type: lexer.EOF}, nil
	}
	t := r.tokens[0]
	r.tokens = r.tokens[1:]
	return t, nil
}
